import { expect, test } from "vitest";
import { generateApp, generateGuardedApp, measureTypeCost } from "./type-cost.ts";

const BUDGET_PER_ROUTE = 900;

test("1,000 routes with a call each check, within a budget, at ten times the cost of 100", {
  timeout: 120_000,
}, () => {
  const [small, large] = [100, 1000].map((count) =>
    measureTypeCost(generateApp(count), `${import.meta.dirname}/.build/cost-${count}`),
  );
  expect([small.errors, large.errors]).toEqual([[], []]);
  expect(large.instantiations).toBeLessThan(1000 * BUDGET_PER_ROUTE);
  expect(large.instantiations / small.instantiations).toBeLessThan(10.5);
});

/** Half of what the benchmark measures for Hono, on routes without guards or schemas. */
const GUARDED_BUDGET_PER_ROUTE = 2100;

test("guards, declared responses and safe calls keep the cost linear", { timeout: 120_000 }, () => {
  const [small, large] = [100, 1000].map((count) =>
    measureTypeCost(generateGuardedApp(count), `${import.meta.dirname}/.build/guarded-${count}`),
  );
  expect([small.errors, large.errors]).toEqual([[], []]);
  expect(large.instantiations).toBeLessThan(1000 * GUARDED_BUDGET_PER_ROUTE);
  expect(large.instantiations / small.instantiations).toBeLessThan(10.5);
});
