import { expect, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { deployOnCluster, deployOnPostgres, deployOnSentinel } from "./deployments.ts";
import { CLUSTER_FAULTS, POSTGRES_FAULTS, SENTINEL_FAULTS } from "./faults.ts";
import { runFaults } from "./run.ts";

const seed = Number(process.env.FAULT_SEED ?? 20_261_220);

for (const [name, program, deployOn, faults] of [
  ["a Redis Cluster", "redis-server", deployOnCluster, CLUSTER_FAULTS],
  ["Sentinel", "redis-server", deployOnSentinel, SENTINEL_FAULTS],
  ["Postgres", "initdb", deployOnPostgres, POSTGRES_FAULTS],
]) {
  describeWith(program, `the fault run on ${name}`, () => {
    test("finds the five statements true on Node, Bun and Deno together", {
      timeout: 240_000,
    }, async () => {
      const deploy = (config) => deployOn(["node", "bun", "deno"], config);
      const { violations, totals } = await runFaults({ deploy, faults, seed });
      expect(violations).toEqual([]);
      expect(Math.min(totals.gaps, totals.unconfirmed)).toBeGreaterThan(0);
    });
  });
}
