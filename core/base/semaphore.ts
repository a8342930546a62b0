import { Queue } from "./queue.ts";

/** Lets a fixed number of tasks run at a time, in the order in which they came. */
export class Semaphore {
  readonly #waiting = new Queue<{ readonly size: number; readonly start: () => void }>();
  #free: number;

  constructor(slots: number) {
    this.#free = slots;
  }

  async run<Result>(task: () => Promise<Result>): Promise<Result> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((start) => this.#waiting.push({ size: 0, start }));
    try {
      return await task();
    } finally {
      const next = this.#waiting.shift();
      if (next === undefined) this.#free++;
      else next.start();
    }
  }
}
