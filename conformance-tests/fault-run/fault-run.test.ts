import { expect, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { deployOnRedis, deployOnWorkers } from "./deployments.ts";
import { REDIS_FAULTS, WORKERS_FAULTS } from "./faults.ts";
import { runFaults } from "./run.ts";

const seed = Number(process.env.FAULT_SEED ?? 20_261_220);
const LONG = { timeout: 240_000 };

const BUGS = [
  {
    bug: "a rollback goes unnoticed",
    statement: 1,
    fault: "restart Redis from an old dump",
    changes: [
      {
        file: "/redis/scripts.js",
        from: "isDoubtful = head and",
        to: "isDoubtful = false and",
      },
      { file: "/redis/lost-writes.js", from: "if (!isKept", to: "if (false" },
    ],
  },
  {
    bug: "the id moves before the snapshot",
    statement: 2,
    fault: "flush Redis, and cut the snapshots",
    changes: [{ file: "/sse/feed.js", from: "Frame.ofGap()", to: "Frame.ofGap(this.own.id)" }],
  },
  {
    bug: "a browser is given the status of a failure",
    statement: 3,
    fault: "fail the handshakes",
    changes: [{ file: "/sse/passing-failures.js", from: "!mayPass ||", to: "true ||" }],
  },
];

describeWith("redis-server", "the fault run on Redis", () => {
  test("finds the five statements true on Node, Bun and Deno together", LONG, async () => {
    const deploy = (config) => deployOnRedis(["node", "bun", "deno"], config);
    const { violations, totals } = await runFaults({ deploy, faults: REDIS_FAULTS, seed });
    expect(violations).toEqual([]);
    expect(Math.min(totals.gaps, totals.unconfirmed)).toBeGreaterThan(0);
  });

  test.for(BUGS)("catches that $bug", LONG, async ({ statement, fault, changes }) => {
    const env = {
      BUG: JSON.stringify(changes),
      NODE_OPTIONS: `--import ${import.meta.resolve("./put-back-bug.js")}`,
    };
    const deploy = (config) => deployOnRedis(["node", "node"], { ...config, env });
    const { violations } = await runFaults({
      deploy,
      faults: { [fault]: REDIS_FAULTS[fault] },
      seed,
    });
    expect(violations.map((violation) => violation.statement)).toContain(statement);
  });
});

test("the fault run finds the five statements true on workerd", LONG, async () => {
  const { violations, totals } = await runFaults({
    deploy: deployOnWorkers,
    faults: WORKERS_FAULTS,
    seed,
  });
  expect(violations).toEqual([]);
  expect(Math.min(totals.gaps, totals.unconfirmed)).toBeGreaterThan(0);
});
