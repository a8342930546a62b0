/** Something that is counted for as long as its request lives. */
export interface Leaseholder {
  /** Takes it off the counts. This runs in another request, so it must do no I/O of its own. */
  expire(): void;
}

const SWEEP_MS = 250;
/** How late a live holder may be with its renewal. */
const GRACE_MS = 3000;

/** Workers can kill a request without running any more of its code. So what it holds has to expire. */
export class Leases {
  readonly #expiries = new Map<Leaseholder, number>();
  #nextSweepAt = 0;

  /** The holder promises to renew or release within `ms`. */
  renew(holder: Leaseholder, ms: number): void {
    this.#expiries.set(holder, Date.now() + ms + GRACE_MS);
  }

  release(holder: Leaseholder): void {
    this.#expiries.delete(holder);
  }

  sweep(): void {
    if (this.#expiries.size === 0) return;
    const now = Date.now();
    if (now < this.#nextSweepAt) return;
    this.#nextSweepAt = now + SWEEP_MS;
    for (const [holder, expiry] of this.#expiries) {
      if (expiry < now && this.#expiries.delete(holder)) holder.expire();
    }
  }
}
