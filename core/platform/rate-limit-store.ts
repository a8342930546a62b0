import type { MaybePromise } from "../base/maybe-promise.ts";

/** Counts requests for `rateLimit`. */
export interface RateLimitStore {
  /**
   * Counts one request. A key's window starts with its first request. It gives the count in the
   * present window, and the time that is left of that.
   */
  hit(key: string, windowMs: number): MaybePromise<{ count: number; remainingMs: number }>;
}
