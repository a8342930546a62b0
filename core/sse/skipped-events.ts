import type { Deadline } from "../base/deadline.ts";
import { EVENT_OVERHEAD_BYTES } from "../platform/backplane.ts";
import type { Channel } from "./channel.ts";
import type { Chunk } from "./frame.ts";

const TELL_WITHIN_MS = 1000;

/**
 * Says when a client that is spared events needs its position: soon, and well before history has
 * moved past its last id. To tell it at each event would cost the write that its filter saves.
 */
export class SkippedEvents {
  readonly #channel: Channel;
  readonly #tell: () => void;
  #count = 0;
  #bytes = 0;
  #deadline: Deadline | undefined;

  constructor(channel: Channel, tell: () => void) {
    this.#channel = channel;
    this.#tell = tell;
  }

  add({ frames, size }: Pick<Chunk, "frames" | "size">): void {
    const { retention, platform } = this.#channel;
    this.#count += frames.length;
    this.#bytes += size + frames.length * EVENT_OVERHEAD_BYTES;
    if (this.#count >= retention.events / 4 || this.#bytes >= retention.bytes / 4) this.#flush();
    else
      this.#deadline ??= platform.startDeadline(Math.min(TELL_WITHIN_MS, retention.ms / 4), () =>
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
