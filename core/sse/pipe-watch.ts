import { HttpError } from "../http/errors.ts";
import { Chunk } from "./frame.ts";

/** How a pipe ended, for one reader. */
export interface PipeEnd {
  readonly position: string;
  /** Absent if the producer finished. */
  readonly failure: HttpError | undefined;
}

/** Longer than a living producer is ever quiet. */
const CHECK_MS = 5000;
/** More than one, so that a producer has time to come back from an outage that it shared with us. */
const SILENT_CHECKS = 3;

/** What comes in front of a pipe's end in a chunk, and that end. */
export function splitAtEnd(chunk: Chunk): { before: Chunk; end: PipeEnd | undefined } {
  const index = chunk.frames.findIndex(({ piped }) =>
    /^(?:end|failure)$/.test(piped?.event.pipe ?? ""),
  );
  const { event, position = "" } = chunk.frames[index]?.piped ?? {};
  if (event === undefined) return { before: chunk, end: undefined };
  const { status, message } =
    event.pipe === "failure" ? JSON.parse(event.data) : { status: undefined, message: undefined };
  return {
    before: new Chunk(chunk.frames.slice(0, index), chunk.createdAt),
    end: { position, failure: status && new HttpError(status, message) },
  };
}

/** Tells one reader when a pipe's producer has died. It goes by silence, and so needs no shared clock. */
export class PipeWatch {
  #silentChecks = 0;
  #isHeard = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #caughtUpAt: () => Promise<string | undefined>;
  readonly #onDeath: (end: PipeEnd) => void;

  /** `caughtUpAt` gives the reader's position, if the store confirms that nothing follows it. */
  constructor(caughtUpAt: () => Promise<string | undefined>, onDeath: (end: PipeEnd) => void) {
    this.#caughtUpAt = caughtUpAt;
    this.#onDeath = onDeath;
    this.#plan();
  }

  hear(): void {
    this.#isHeard = true;
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #plan(): void {
    this.#timer = setTimeout(() => void this.#check(), CHECK_MS);
  }

  async #check(): Promise<void> {
    const position = this.#isHeard ? undefined : await this.#caughtUpAt().catch(() => undefined);
    if (this.#timer === undefined) return;
    this.#silentChecks = position === undefined || this.#isHeard ? 0 : this.#silentChecks + 1;
    this.#isHeard = false;
    if (position === undefined || this.#silentChecks < SILENT_CHECKS) return this.#plan();
    this.#onDeath({
      position,
      failure: new HttpError(502, "The producer of these events has stopped."),
    });
  }
}
