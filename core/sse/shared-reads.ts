import { BEGINNING, type Page, sequenceOf } from "../platform/backplane.ts";
import type { Channel } from "./channel.ts";

/** How long, and how many, pages are kept for the clients that come a moment later. */
const KEEP_MS = 1000;
const MAX_KEPT_PAGES = 16;

interface Waiter {
  readonly after: string;
  resolve(page: Page): void;
  reject(error: unknown): void;
}

/**
 * Reads one path's history for all the clients that are catching up on it. One read is under way at
 * a time, and it answers every waiting client whose position it covers.
 */
export class SharedReads {
  readonly #path: string;
  readonly #channel: Channel;
  #waiters: Waiter[] = [];
  #isReading = false;
  #kept: Page[] = [];

  constructor(path: string, channel: Channel) {
    this.#path = path;
    this.#channel = channel;
  }

  read(after: string): Promise<Page> {
    for (const page of this.#kept) {
      const rest = restOf(page, after);
      if (rest !== undefined) return Promise.resolve(rest);
    }
    return new Promise((resolve, reject) => {
      this.#waiters.push({ after, resolve, reject });
      if (!this.#isReading) void this.#readForAll();
    });
  }

  forget(): void {
    this.#kept = [];
  }

  async #readForAll(): Promise<void> {
    this.#isReading = true;
    while (this.#waiters.length > 0) {
      let round = this.#waiters.sort(
        (one, other) => sequenceOf(one.after) - sequenceOf(other.after),
      );
      this.#waiters = [];
      try {
        while (round[0] !== undefined) round = await this.#answerSome(round[0].after, round);
      } catch (error) {
        for (const { reject } of round) reject(error);
      }
    }
    this.#isReading = false;
  }

  /** Reads after the oldest position, and gives the waiters that need a later page. */
  async #answerSome(oldest: string, round: readonly Waiter[]): Promise<Waiter[]> {
    const { backplane, retention } = this.#channel;
    let page = await backplane.read(this.#path, oldest, retention);
    // Others may be lost as well, and the start of history tells them all apart at once.
    const isFromStart = page.events === undefined && round.some(({ after }) => after !== oldest);
    if (isFromStart) page = await backplane.read(this.#path, BEGINNING, retention);
    if (round.length + this.#waiters.length > 1) this.#keep(page);

    const { head, events } = page;
    const coveredTo = sequenceOf(events?.at(-1)?.position ?? head);
    return round.filter(({ after, resolve }) => {
      const rest = after === head ? { ...page, events: [] } : restOf(page, after);
      const sequence = sequenceOf(after);
      const isLater = after !== oldest && sequence >= coveredTo && sequence < sequenceOf(head);
      if (rest === undefined && isLater) return true;
      resolve(rest ?? { ...page, events: undefined });
      return false;
    });
  }

  #keep(page: Page): void {
    if (!page.events?.length) return;
    this.#kept = [page, ...this.#kept].slice(0, MAX_KEPT_PAGES);
    this.#channel.platform.startDeadline(KEEP_MS, () => {
      this.#kept = this.#kept.filter((kept) => kept !== page);
    });
  }
}

function restOf(page: Page, after: string): Page | undefined {
  const start = page.events?.findIndex(({ previous }) => previous === after) ?? -1;
  return start === -1 ? undefined : { ...page, events: page.events?.slice(start) };
}
