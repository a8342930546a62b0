import { type Deadline, LEAVE_WATCH_MS } from "../../core/adapter.ts";

interface Pending extends Deadline {
  readonly dueAt: number;
  readonly onExpiry: () => void;
}

/**
 * The deadlines of one request on one timer, since a timer costs workerd a twentieth of a request.
 * It is never cleared, as it ends with the request.
 */
export class RequestDeadlines {
  readonly #pending = new Set<Pending>();
  #wakesAt = Number.POSITIVE_INFINITY;

  startDeadline(ms: number, onExpiry: () => void): Deadline {
    const now = Date.now();
    const deadline: Pending = {
      dueAt: now + ms,
      onExpiry,
      cancel: () => void this.#pending.delete(deadline),
    };
    this.#pending.add(deadline);
    this.#wakeBy(deadline.dueAt, now);
    return deadline;
  }

  #wakeBy(dueAt: number, now: number): void {
    // No later than the shortest usual deadline, so that the first timer serves them all.
    const wakesAt = Math.min(dueAt, now + LEAVE_WATCH_MS);
    if (wakesAt >= this.#wakesAt) return;
    this.#wakesAt = wakesAt;
    setTimeout(() => this.#wake(wakesAt), wakesAt - now);
  }

  #wake(wakesAt: number): void {
    // A timer that an earlier one has replaced.
    if (wakesAt !== this.#wakesAt) return;
    this.#wakesAt = Number.POSITIVE_INFINITY;
    const now = Date.now();
    for (const deadline of [...this.#pending]) {
      if (deadline.dueAt <= now && this.#pending.delete(deadline)) deadline.onExpiry();
    }
    for (const { dueAt } of this.#pending) this.#wakeBy(dueAt, now);
  }
}
