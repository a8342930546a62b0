import { ignore, type Page, type Retention, sequenceOf } from "../../core/adapter.ts";
import type { ClientPair } from "./client-pair.ts";
import { RecentWrites, type Write } from "./recent-writes.ts";

/** What it takes to look into a write, and to tell of its loss. */
export interface WrittenHistory {
  /** The connection to the path's primary, if that works just now. */
  primaryOf(path: string): ClientPair | undefined;
  /** Whether a server is proven to have all that an earlier one had. */
  hasTakenOver(primary: ClientPair | undefined, earlier: Write["server"]): boolean;
  read(path: string, after: string | undefined, retention: Retention): Promise<Page>;
  appendGap(path: string, retention: Retention): Promise<unknown>;
}

/**
 * A primary that has been replaced takes writes until it hears of that, so some may be lost after
 * the new one has already told of a gap. This adds another gap for them.
 */
export class LostWrites {
  readonly #history: WrittenHistory;
  readonly #writes = new RecentWrites();

  constructor(history: WrittenHistory) {
    this.#history = history;
  }

  /** Makes a write, and remembers it. */
  async track<Written extends { readonly write: Write }>(
    path: string,
    append: () => Promise<Written>,
  ): Promise<Written> {
    const earlier = this.#writes.get(path);
    const written = await append();
    // This write takes the place of the earlier one, which must be looked into first.
    if (earlier !== undefined && earlier.server?.run !== written.write.server?.run)
      await this.#coverLoss(path, earlier).catch(ignore);
    this.#writes.add(path, written.write);
    return written;
  }

  /** Looks into each path's last write, if another server has the path now. */
  review(): void {
    for (const [path, write] of this.#writes) {
      const server = this.#history.primaryOf(path)?.identity;
      const isOutdated = performance.now() - write.confirmedAt > write.retention.ms;
      if (isOutdated) this.#writes.forget(path, write);
      else if (server !== undefined && server.run !== write.server?.run)
        this.#coverLoss(path, write).catch(ignore);
    }
  }

  #coverLoss(path: string, write: Write): Promise<void> {
    write.covering ??= this.#addGapIfLost(path, write).finally(() => {
      write.covering = undefined;
    });
    return write.covering;
  }

  async #addGapIfLost(path: string, write: Write): Promise<void> {
    const history = this.#history;
    const { position, retention, server, confirmedAt } = write;
    const { events, lastGap, origin } = await history.read(path, position, retention);
    const primary = history.primaryOf(path);
    const isKept =
      (position !== undefined && events !== undefined) || history.hasTakenOver(primary, server);
    // A history that had to start anew has told of a gap just by that.
    if (!isKept && earliestTimeOf(primary, lastGap ?? origin) < confirmedAt)
      await history.appendGap(path, retention);
    this.#writes.forget(path, write);
  }
}

/** For a position that was made from Redis's clock. The time is by ours. */
function earliestTimeOf(primary: ClientPair | undefined, position = "0"): number {
  const { clockOffset = 0, clockErrorMs = 0 } = primary ?? {};
  return sequenceOf(position) / 1000 - clockOffset - clockErrorMs;
}
