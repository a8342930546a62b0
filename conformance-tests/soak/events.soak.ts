import { randomInt } from "node:crypto";
import { expect, test } from "vitest";
import {
  deployOnCluster,
  deployOnPostgres,
  deployOnRedis,
  deployOnSentinel,
  deployOnWorkers,
} from "../fault-run/deployments.ts";
import {
  CLUSTER_FAULTS,
  POSTGRES_FAULTS,
  REDIS_FAULTS,
  SENTINEL_FAULTS,
  WORKERS_FAULTS,
} from "../fault-run/faults.ts";
import { runFaults } from "../fault-run/run.ts";
import { PROCESS_TARGETS } from "../harness/suite.ts";

const seed = Number(process.env.FAULT_SEED ?? randomInt(1, 2 ** 30));
const rounds = Number(process.env.FAULT_ROUNDS ?? 10);

test.for([
  ["Redis", (config) => deployOnRedis(PROCESS_TARGETS, config), REDIS_FAULTS],
  ["a Redis Cluster", (config) => deployOnCluster(PROCESS_TARGETS, config), CLUSTER_FAULTS],
  ["Sentinel", (config) => deployOnSentinel(PROCESS_TARGETS, config), SENTINEL_FAULTS],
  ["Postgres", (config) => deployOnPostgres(PROCESS_TARGETS, config), POSTGRES_FAULTS],
  ["workerd", deployOnWorkers, WORKERS_FAULTS],
])("a long fault run on %s", { timeout: rounds * 120_000 }, async ([name, deploy, faults]) => {
  const { violations, totals } = await runFaults({ deploy, faults, seed, rounds });
  console.log(name, { seed, ...totals });
  expect(violations).toEqual([]);
});
