import { setImmediate } from "node:timers";

/**
 * Finds a connection that has died silently. It measures the time since the last answer and not
 * that of each command, since a command may wait long behind others on a connection that works.
 */
export class Watchdog {
  readonly #timer: NodeJS.Timeout;
  #waiting = 0;
  #answers = 0;

  constructor(timeoutMs: number, onSilence: () => void) {
    this.#timer = setTimeout(() => {
      const answers = this.#answers;
      // If this process was the one that stalled, the answers are read before the next turn.
      setImmediate(() => this.#waiting > 0 && this.#answers === answers && onSilence());
    }, timeoutMs).unref();
  }

  watch<Result>(command: Promise<Result>): Promise<Result> {
    if (this.#waiting++ === 0) this.#timer.refresh();
    return command.finally(() => {
      this.#answers++;
      if (--this.#waiting > 0) this.#timer.refresh();
    });
  }
}
