import { afterAll, beforeAll } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { onEveryRuntime } from "../harness/suite.ts";
import { defineFeedCases } from "./feed-cases.ts";

onEveryRuntime({}, defineFeedCases);

describeWith("redis-server", "on Redis", () => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.remove());
  onEveryRuntime(() => ({ redis: { url: redis.url } }), defineFeedCases, ["node", "bun", "deno"]);
});
