import type { RateLimitStore } from "../platform/rate-limit-store.ts";

const MAX_KEYS = 100_000;

/** One limiter's counts in this process. All its windows are of one length, so the oldest ends first. */
export class MemoryCounts implements RateLimitStore {
  readonly #windows = new Map<string, { count: number; readonly endsAt: number }>();
  #sweepAt = 0;

  hit(key: string, windowMs: number): { count: number; remainingMs: number } {
    const now = performance.now();
    let window = this.#windows.get(key);
    if (window === undefined || window.endsAt <= now) {
      this.#windows.delete(key);
      if (now >= this.#sweepAt || this.#windows.size >= MAX_KEYS) this.#sweep(now, windowMs);
      window = { count: 0, endsAt: now + windowMs };
      this.#windows.set(key, window);
    }
    return { count: ++window.count, remainingMs: window.endsAt - now };
  }

  /** When full, a tenth goes at a time, since finding the first key of a map that often loses it is slow. */
  #sweep(now: number, windowMs: number): void {
    this.#sweepAt = now + windowMs;
    const keptAtMost = this.#windows.size < MAX_KEYS ? MAX_KEYS : MAX_KEYS * 0.9;
    for (const [key, { endsAt }] of this.#windows) {
      if (endsAt > now && this.#windows.size <= keptAtMost) return;
      this.#windows.delete(key);
    }
  }
}
