export interface Deadline {
  cancel(): void;
}

/** Starts a time-out that is expected to be cancelled. `Infinity` is as good as never. */
export type StartDeadline = (ms: number, onExpiry: () => void) => Deadline;

/** A longer delay overflows and makes a timer fire at once. */
export const MAX_TIMER_MS: number = 2 ** 31 - 1;

/** One timer for each deadline, which works wherever it is started. */
export const startTimerDeadline: StartDeadline = (ms, onExpiry) => {
  const timer = setTimeout(onExpiry, Math.min(ms, MAX_TIMER_MS));
  return { cancel: () => clearTimeout(timer) };
};
