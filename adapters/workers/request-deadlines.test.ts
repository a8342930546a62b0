import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { RequestDeadlines } from "./request-deadlines.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test("each deadline expires at its own time, unless it was cancelled", () => {
  const deadlines = new RequestDeadlines();
  const startedAt = Date.now();
  const expiries = [];
  const start = (ms, then) =>
    deadlines.startDeadline(ms, () => {
      expiries.push(Date.now() - startedAt);
      then?.();
    });

  start(2500, () => start(10));
  start(Number.POSITIVE_INFINITY);
  start(40).cancel();
  start(50, () => rival.cancel());
  const rival = start(50);
  vi.advanceTimersByTime(10_000);
  expect(expiries).toEqual([50, 2500, 2510]);
});

test("the usual deadlines of a request share one timer", () => {
  const deadlines = new RequestDeadlines();
  for (const ms of [60_000, 60_000, 1000]) deadlines.startDeadline(ms, () => {});
  expect(vi.getTimerCount()).toBe(1);
});
