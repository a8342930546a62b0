import { isPromise } from "../base/maybe-promise.ts";

interface Job {
  /** It never throws or rejects. */
  readonly run: () => unknown;
  readonly bytes: number;
  next: Job | undefined;
}

/** Runs one connection's callbacks one after another, and without a promise while they make none. */
export class Mailbox {
  /** The size of the jobs that have not started. */
  bytes = 0;
  #first: Job | undefined;
  #last: Job | undefined;
  #isRunning = false;

  post(run: () => unknown, bytes = 0): void {
    const job = { run, bytes, next: undefined };
    if (this.#last === undefined) this.#first = job;
    else this.#last.next = job;
    this.#last = job;
    this.bytes += bytes;
    if (!this.#isRunning) this.#drain();
  }

  #drain(): void {
    this.#isRunning = true;
    for (let job = this.#first; job !== undefined; job = this.#first) {
      this.#first = job.next;
      if (job.next === undefined) this.#last = undefined;
      this.bytes -= job.bytes;
      const outcome = job.run();
      if (isPromise(outcome)) {
        outcome.then(() => this.#drain());
        return;
      }
    }
    this.#isRunning = false;
  }
}
