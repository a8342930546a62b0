import { type Deadline, Ring } from "../../core/adapter.ts";

const SWEEP_MS = 100;

interface Pending {
  readonly ms: number;
  readonly onExpiry: () => void;
  /** Set at the first sweep, so that starting a deadline reads no clock. */
  dueAt: number | undefined;
}

const pending = /* @__PURE__ */ new Ring<Pending>();
let sweeper: NodeJS.Timeout | undefined;

/**
 * Deadlines that share one timer, since a timer for each request costs more than routing it.
 * One is never early, and at most two sweeps late.
 */
export function startSweptDeadline(ms: number, onExpiry: () => void): Deadline {
  sweeper ??= setInterval(sweep, SWEEP_MS).unref();
  return pending.add({ ms, onExpiry, dueAt: undefined });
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
