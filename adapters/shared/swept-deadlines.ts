import type { Deadline } from "../../core/adapter.ts";

const SWEEP_MS = 100;

/** A member of a ring, which it leaves in constant time. */
class Link implements Deadline {
  previous: Link = this;
  next: Link = this;
  readonly ms: number;
  readonly onExpiry: (() => void) | undefined;
  /** Set at the first sweep, so that starting a deadline reads no clock. */
  dueAt = 0;

  constructor(ms: number, onExpiry?: () => void) {
    this.ms = ms;
    this.onExpiry = onExpiry;
  }

  cancel(): void {
    this.previous.next = this.next;
    this.next.previous = this.previous;
    this.previous = this;
    this.next = this;
  }
}

const ring = /* @__PURE__ */ new Link(0);
let sweeper: NodeJS.Timeout | undefined;

/**
 * Deadlines that share one timer, since a timer for each request costs more than routing it.
 * One is never early, and at most two sweeps late.
 */
export function startSweptDeadline(ms: number, onExpiry: () => void): Deadline {
  const link = new Link(ms, onExpiry);
  link.previous = ring.previous;
  link.next = ring;
  ring.previous.next = link;
  ring.previous = link;
  sweeper ??= setInterval(sweep, SWEEP_MS).unref();
  return link;
}

function sweep(): void {
  const now = performance.now();
  const due: Link[] = [];
  for (let link = ring.next; link !== ring; link = link.next) {
    link.dueAt ||= now + link.ms;
    if (link.dueAt <= now) due.push(link);
  }
  for (const link of due) {
    // An earlier expiry may have cancelled this one.
    if (link.next === link) continue;
    link.cancel();
    link.onExpiry?.();
  }
  if (ring.next !== ring) return;
  clearInterval(sweeper);
  sweeper = undefined;
}
