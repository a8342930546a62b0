import { afterAll, beforeAll } from "vitest";
import { startPostgres } from "../harness/postgres.ts";
import { describeWith } from "../harness/programs.ts";
import { onEveryRuntime } from "../harness/suite.ts";
import { defineFeedCases } from "./feed-cases.ts";
import { defineBroadcastCases } from "./sse-cases.ts";
import { definePromiseCases } from "./sse-promise-cases.ts";

const RUNTIMES = ["node", "bun", "deno"];

describeWith("initdb", "on Postgres", () => {
  let store;
  beforeAll(async () => {
    store = await startPostgres();
  });
  afterAll(() => store.remove());
  const withOptions = (sse) => () => ({ options: { sse }, postgres: { url: store.url } });

  onEveryRuntime(
    withOptions({ heartbeatMs: 100, historyEvents: 200 }),
    defineBroadcastCases,
    RUNTIMES,
  );
  onEveryRuntime(
    withOptions({ heartbeatMs: 0, historyEvents: 200, retryMs: 10 }),
    definePromiseCases,
    RUNTIMES,
  );
  onEveryRuntime(withOptions({}), defineFeedCases, RUNTIMES);
});
