import type { Deadline } from "../base/deadline.ts";
import type { SseOptions } from "../contract/connection-options.ts";
import { EVENT_OVERHEAD_BYTES } from "../platform/backplane.ts";
import type { Platform } from "../platform/platform.ts";
import type { Chunk } from "./frame.ts";

const TELL_WITHIN_MS = 1000;

/**
 * Says when a client that is spared events needs its position: soon, and well before history has
 * moved past its last id. To tell it at each event would cost the write that its filter saves.
 */
export class SkippedEvents {
  readonly #options: SseOptions;
  readonly #platform: Platform;
  readonly #tell: () => void;
  #count = 0;
  #bytes = 0;
  #deadline: Deadline | undefined;

  constructor(options: SseOptions, platform: Platform, tell: () => void) {
    this.#options = options;
    this.#platform = platform;
    this.#tell = tell;
  }

  add({ frames, size }: Pick<Chunk, "frames" | "size">): void {
    const { historyEvents, historyBytes, historyMs } = this.#options;
    this.#count += frames.length;
    this.#bytes += size + frames.length * EVENT_OVERHEAD_BYTES;
    if (this.#count >= historyEvents / 4 || this.#bytes >= historyBytes / 4) this.#flush();
    else
      this.#deadline ??= this.#platform.startDeadline(Math.min(TELL_WITHIN_MS, historyMs / 4), () =>
        this.#flush(),
      );
  }

  #flush(): void {
    this.#deadline?.cancel();
    this.#deadline = undefined;
    this.#count = 0;
    this.#bytes = 0;
    this.#tell();
  }
}
