import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { startPostgres } from "../../conformance-tests/harness/postgres.ts";
import { startRedis } from "../../conformance-tests/harness/redis.ts";
import { startCluster, startSentinel } from "../../conformance-tests/harness/redis-groups.ts";
import { load } from "../http/load.ts";
import { startWorker } from "../http/workerd.ts";
import { commandFor, ROOT, type RunningServer, startPinned } from "../machine.ts";
import { markdownTable, median, quantile } from "../statistics.ts";

const PATH_COUNTS = [1, 1000];
const ROUND_MS = 1500;
const ROUNDS = 3;
const LAG_SAMPLES = 300;
const LAG_PERIOD_MS = 10;

interface Store {
  readonly url: string;
  readonly options?: object;
  remove(): Promise<unknown>;
}

/** Stores inherit this process's core, so they share it with the clients. */
const STORES: Record<string, (() => Promise<Store>) | undefined> = {
  memory: undefined,
  Redis: startRedis,
  "Redis Cluster of three": startCluster,
  "Redis under Sentinel": startSentinel,
  // With its default of a disk flush for each commit.
  Postgres: () => startPostgres({ settings: [] }),
};

/** Broadcasts a second, and the median and p99 of the milliseconds from a request to its event. */
async function measure(server: RunningServer, paths: number): Promise<string[]> {
  const lags: number[] = [];
  const streams: IncomingMessage[] = [];
  while (streams.length < paths) {
    const [stream] = await once(
      get(`${server.url}/events/${streams.length}`, { agent: false }),
      "response",
    );
    streams.push(stream);
    stream.on("data", (bytes: Buffer) => {
      for (const [, at] of String(bytes).matchAll(/"at":([1-9][\d.]*)}/g))
        lags.push(performance.now() - Number(at));
    });
  }

  const rates: number[] = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const { requests } = await load(server, { path: `/send/${paths}`, expected: "" }, ROUND_MS);
    rates.push((requests * 1000) / ROUND_MS);
  }
  await delay(ROUND_MS);
  for (let sample = 0; sample < LAG_SAMPLES; sample++) {
    const sending = fetch(`${server.url}/send/${paths}?at=${performance.now()}`);
    await Promise.all([sending.then((response) => response.text()), delay(LAG_PERIOD_MS)]);
  }
  await delay(ROUND_MS / 3);
  if (lags.length !== LAG_SAMPLES)
    throw new Error(`${lags.length} of ${LAG_SAMPLES} events arrived`);
  for (const stream of streams) stream.destroy();
  // The first round warms up.
  const rate = Math.round(median(rates.slice(1)) / 10) * 10;
  return [
    rate.toLocaleString("en"),
    `${median(lags).toFixed(1)} / ${quantile(lags, 0.99).toFixed(1)}`,
  ];
}

async function rowOf(name: string, server: RunningServer): Promise<string[]> {
  const row = [name];
  try {
    for (const paths of PATH_COUNTS) row.push(...(await measure(server, paths)));
    return row;
  } finally {
    await server.stop();
  }
}

export async function backplaneTable(): Promise<string> {
  const rows: string[][] = [];
  for (const [name, startStore] of Object.entries(STORES)) {
    const store = await startStore?.();
    try {
      const env = store && { BACKPLANE: JSON.stringify(store.options ?? { url: store.url }) };
      const command = (): string[] =>
        commandFor("node", `${ROOT}/bench/sse/servers/on-backplane.ts`);
      rows.push(await rowOf(name, await startPinned(command, env)));
    } finally {
      await store?.remove();
    }
  }
  rows.push(await rowOf("Durable Objects, in one local workerd", await startWorker("broadcast")));
  return markdownTable(
    [
      "backplane",
      "broadcasts a second, 1 path",
      "lag in ms, median / p99",
      "broadcasts a second, 1,000 paths",
      "lag in ms, median / p99",
    ],
    rows,
  );
}
