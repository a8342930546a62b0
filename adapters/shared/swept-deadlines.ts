import { type Deadline, Ring } from "../../core/adapter.ts";

const SWEEP_MS = 100;

/**
 * A class, since V8 makes a literal among its old objects once many have lived long, as in a
 * burst of slow uploads. Each would then keep its whole request until a full collection.
 */
class Pending {
  readonly ms: number;
  readonly onExpiry: () => void;
  /** Set at the first sweep, so that starting a deadline reads no clock. */
  dueAt: number | undefined;

  constructor(ms: number, onExpiry: () => void) {
    this.ms = ms;
    this.onExpiry = onExpiry;
  }
}

const pending = /* @__PURE__ */ new Ring<Pending>();
let sweeper: NodeJS.Timeout | undefined;

/**
 * Deadlines that share one timer, since a timer for each request costs more than routing it.
 * One is never early, and at most two sweeps late.
 */
export function startSweptDeadline(ms: number, onExpiry: () => void): Deadline {
  sweeper ??= setInterval(sweep, SWEEP_MS).unref();
  return pending.add(new Pending(ms, onExpiry));
}

function sweep(): void {
  const now = performance.now();
  for (const link of pending.links()) {
    const deadline = link.member;
    deadline.dueAt ??= now + deadline.ms;
    if (deadline.dueAt > now) continue;
    link.cancel();
    deadline.onExpiry();
  }
  if (!pending.isEmpty) return;
  clearInterval(sweeper);
  sweeper = undefined;
}
