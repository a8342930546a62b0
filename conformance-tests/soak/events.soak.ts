import { randomInt } from "node:crypto";
import { expect, test } from "vitest";
import { deployOnRedis, deployOnWorkers } from "../fault-run/deployments.ts";
import { REDIS_FAULTS, WORKERS_FAULTS } from "../fault-run/faults.ts";
import { runFaults } from "../fault-run/run.ts";
import { PROCESS_TARGETS } from "../harness/suite.ts";

const seed = Number(process.env.FAULT_SEED ?? randomInt(1, 2 ** 30));
const rounds = Number(process.env.FAULT_ROUNDS ?? 10);

test.for([
  ["Redis", (config) => deployOnRedis(PROCESS_TARGETS, config), REDIS_FAULTS],
  ["workerd", deployOnWorkers, WORKERS_FAULTS],
])("a long fault run on %s", { timeout: rounds * 120_000 }, async ([name, deploy, faults]) => {
  const { violations, totals } = await runFaults({ deploy, faults, seed, rounds });
  console.log(name, { seed, ...totals });
  expect(violations).toEqual([]);
});
