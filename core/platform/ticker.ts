import { clock } from "../base/clock.ts";
import type { Leaseholder } from "./leases.ts";
import type { Platform } from "./platform.ts";

export interface Ticking extends Leaseholder {
  /** `now` is the same for all members in one tick, so that they can share what they make. */
  tick(elapsedMs: number, now: number): void;
  /** How long it can do without a tick, which counts where it has a timer of its own. */
  readonly restMs: number;
}

const MIN_PERIOD_MS = 5;
const MAX_PERIOD_MS = 15_000;
/** A resting member still has to show that its request is alive. */
const MAX_REST_MS = 30_000;

interface OwnTimer {
  readonly platform: Platform;
  readonly periodMs: number;
  readonly timer: ReturnType<typeof setInterval>;
}

/** Gives long-lived connections their sense of time: one timer for all, where the runtime allows. */
export class Ticker {
  readonly #periodMs: number;
  readonly #shared = new Set<Ticking>();
  /** Weak, since the member of a killed request is never deleted. */
  readonly #ownTimers = new WeakMap<Ticking, OwnTimer>();
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(periodMs: number) {
    this.#periodMs = Math.min(Math.max(periodMs, MIN_PERIOD_MS), MAX_PERIOD_MS);
  }

  add(member: Ticking, platform: Platform): void {
    if (platform.isolatesRequests) {
      this.#startOwnTimer(member, platform);
      return;
    }
    this.#shared.add(member);
    this.#timer ??= setInterval(() => {
      const now = clock.now();
      for (const each of this.#shared) each.tick(this.#periodMs, now);
    }, this.#periodMs);
  }

  /** For a member whose `restMs` may have changed. */
  reschedule(member: Ticking): void {
    const own = this.#ownTimers.get(member);
    if (own === undefined || own.periodMs === this.#periodOf(member)) return;
    clearInterval(own.timer);
    this.#startOwnTimer(member, own.platform);
  }

  delete(member: Ticking): void {
    const own = this.#ownTimers.get(member);
    if (own !== undefined) clearInterval(own.timer);
    own?.platform.leases?.release(member);
    this.#ownTimers.delete(member);
    if (!this.#shared.delete(member) || this.#shared.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #periodOf({ restMs }: Ticking): number {
    return Math.min(Math.max(restMs, this.#periodMs), MAX_REST_MS);
  }

  #startOwnTimer(member: Ticking, platform: Platform): void {
    const periodMs = this.#periodOf(member);
    const timer = setInterval(() => {
      platform.leases?.renew(member, periodMs);
      member.tick(periodMs, clock.now());
      this.reschedule(member);
    }, periodMs);
    platform.leases?.renew(member, periodMs);
    this.#ownTimers.set(member, { platform, periodMs, timer });
  }
}
