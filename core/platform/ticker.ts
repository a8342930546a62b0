import { clock } from "../base/clock.ts";
import type { Platform } from "./platform.ts";

export interface Ticking {
  /** `now` is the same for all members in one tick, so that they can share what they make. */
  tick(elapsedMs: number, now: number): void;
}

const MIN_PERIOD_MS = 5;
const MAX_PERIOD_MS = 15_000;

/** Gives long-lived connections their sense of time: one timer for all, where the runtime allows. */
export class Ticker {
  readonly #periodMs: number;
  readonly #shared = new Set<Ticking>();
  readonly #ownTimers = new Map<Ticking, ReturnType<typeof setInterval>>();
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(periodMs: number) {
    this.#periodMs = Math.min(Math.max(periodMs, MIN_PERIOD_MS), MAX_PERIOD_MS);
  }

  add(member: Ticking, platform: Platform): void {
    const periodMs = this.#periodMs;
    if (platform.isolatesRequests) {
      this.#ownTimers.set(
        member,
        setInterval(() => this.#tick([member]), periodMs),
      );
      return;
    }
    this.#shared.add(member);
    this.#timer ??= setInterval(() => this.#tick(this.#shared), periodMs);
  }

  delete(member: Ticking): void {
    const ownTimer = this.#ownTimers.get(member);
    if (ownTimer !== undefined) clearInterval(ownTimer);
    this.#ownTimers.delete(member);
    if (!this.#shared.delete(member) || this.#shared.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #tick(members: Iterable<Ticking>): void {
    const now = clock.now();
    for (const member of members) member.tick(this.#periodMs, now);
  }
}
