import { createInterface } from "node:readline";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { postgresBackplane } from "../../adapters/postgres/index.ts";
import { redisBackplane } from "../../adapters/redis/index.ts";
import { isPosition, sequenceOf } from "../../core/platform/backplane.ts";
import { checkEvent } from "../../core/sse/event.ts";
import { memoryBackplane } from "../../core/sse/memory-backplane.ts";
import { open, send } from "../harness/http.ts";
import { COMPATIBILITY_DATE } from "../harness/launch.ts";
import { startPostgres } from "../harness/postgres.ts";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { startCluster, startSentinel } from "../harness/redis-groups.ts";

const KEEP = { events: 100, ms: 3_600_000, bytes: 2 ** 23 };
const eventsOf = (...items) =>
  items.map((item) => checkEvent(typeof item === "string" ? { data: item } : item, 2 ** 20));
const dataOf = (page) => page.events?.map(({ event }) => event.data);

function defineContract(create) {
  let backplane;
  let destroy;
  let count = 0;
  beforeAll(async () => {
    ({ backplane, destroy } = await create());
  });
  afterAll(() => destroy?.());

  async function newPath(retention = KEEP) {
    const path = `/p/${++count}`;
    const read = (after) => backplane.read(path, after, retention);
    return {
      path,
      read,
      start: (await read(undefined)).head,
      append: (...items) => backplane.append(path, eventsOf(...items), retention),
    };
  }

  test("an empty path has a position, which stays and leads to its first event", async () => {
    const { start, read, append } = await newPath();
    expect(isPosition(start)).toBe(true);
    expect(await read(start)).toEqual({ head: start, origin: start, events: [] });

    const event = { event: "e", id: "i", retry: 5, data: { text: "\0\ufeff🙂" } };
    const [position] = await append(event);
    expect(await read(start)).toEqual({
      head: position,
      origin: start,
      events: [{ position, previous: start, event: eventsOf(event)[0] }],
    });
  });

  test("positions count up across calls, and each leads to the rest", async () => {
    const { start, read, append } = await newPath();
    const positions = [...(await append("a", "b")), ...(await append("c"))];
    const first = sequenceOf(positions[0]);
    expect(first).toBeGreaterThan(sequenceOf(start));
    expect(positions.map(sequenceOf)).toEqual([first, first + 1, first + 2]);
    expect((await Promise.all(positions.map(read))).map(dataOf)).toEqual([["b", "c"], ["c"], []]);
  });

  test("a position that it never gave leads nowhere", async () => {
    const { start, read, append } = await newPath();
    const [first, last] = await append("a", "b");
    const strangers = [first, last].map((position) => position.replace(/-.*/, "-00000000"));
    for (const position of [...strangers, last.replace(/^\d+/, String(sequenceOf(last) + 1))]) {
      expect(await read(position)).toEqual({ head: last, origin: start, events: undefined });
    }
  });

  test.for([
    ["count", { events: 2 }],
    ["size", { bytes: 2500 }],
  ])("history is bounded by %s", async ([, bound]) => {
    const { start, read, append } = await newPath({ ...KEEP, ...bound });
    const [first] = await append(...["a", "b", "c"].map((letter) => letter.repeat(1000)));
    expect(dataOf(await read(start))).toBeUndefined();
    expect(dataOf(await read(first))).toHaveLength(2);
  });

  test("history is bounded by age", async () => {
    const { start, read, append } = await newPath({ ...KEEP, ms: 50 });
    await append("a");
    await expect.poll(async () => dataOf(await read(start))).toBeUndefined();
  });

  test("a long history comes in pages", async () => {
    const { start, read, append } = await newPath();
    await append(...Array(5).fill("x".repeat(100_000)));
    const first = await read(start);
    expect([first.events.length, (await read(first.events.at(-1).position)).events.length]).toEqual(
      [3, 2],
    );
  });

  test("an app's id is found while it is kept and unique", async () => {
    const { path, append } = await newPath({ ...KEEP, events: 3 });
    const [, , , kept] = await append(
      ...["gone", "twice", "twice", "kept"].map((id) => ({ id, data: "" })),
    );
    const locateAll = () =>
      Promise.all(["gone", "twice", "kept", "never"].map((id) => backplane.locate(path, id)));
    expect(await locateAll()).toEqual([undefined, undefined, kept, undefined]);
    await append("pushes the first of the two out");
    expect(await locateAll()).toEqual([undefined, undefined, kept, undefined]);
  });

  test("a key stores its event once, for as long as that is kept", async () => {
    const retention = { ...KEEP, events: 3 };
    const { path, start, read, append } = await newPath(retention);
    const keyed = (...items) =>
      backplane.append(
        path,
        items.map(([key, data, id]) => ({ ...eventsOf({ data, id })[0], key })),
        retention,
      );
    const [first, repeat, named] = await keyed(["a", "one"], ["a", "two"], ["b", "three", "own"]);
    expect([repeat, named]).toEqual([first, "own"]);
    expect(await keyed(["b", "four", "other"], ["a", "five"])).toEqual(["own", first]);
    expect(dataOf(await read(start))).toEqual(["one", "three"]);
    expect(await backplane.locate(path, "a")).toBeUndefined();

    await append("pushes", "out");
    expect(await keyed(["a", "again"])).not.toEqual([first]);
  });

  test("a key expires with its event", async () => {
    const retention = { ...KEEP, ms: 50 };
    const { path } = await newPath(retention);
    const store = async () =>
      (await backplane.append(path, [{ ...eventsOf("a")[0], key: "k" }], retention))[0];
    const first = await store();
    await expect.poll(store).not.toBe(first);
  });

  test("a subscriber hears its path's events and comments, and is counted", async () => {
    const { path, start, read, append } = await newPath();
    const heard = [];
    const listener = {
      onEvents: (events) => heard.push(...events),
      onComment: (text) => heard.push(text),
      onHead() {},
    };
    const subscription = await backplane.subscribe(path, listener, KEEP);
    onTestFinished(() => subscription.close());
    subscription.setClientCount(1);

    await (await newPath()).append("elsewhere");
    await append("a", "b");
    await backplane.comment(path, "note");
    await expect.poll(() => heard).toEqual([...(await read(start)).events, "note"]);
    await expect.poll(() => backplane.clientCount(path)).toBe(1);
  });
}

const onOwn = (startStore, connect) => async () => {
  const store = await startStore();
  const backplane = connect(store.options ?? { url: store.url });
  await backplane.open(() => {});
  return { backplane, destroy: () => backplane.close().then(store.remove) };
};

async function createDurable() {
  const entryPoints = [`${import.meta.dirname}/worker.ts`];
  const { outputFiles } = await build({
    entryPoints,
    bundle: true,
    format: "esm",
    target: "es2022",
    external: ["cloudflare:*"],
    write: false,
  });
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      modules: true,
      script: outputFiles[0].text,
      compatibilityDate: COMPATIBILITY_DATE,
      durableObjects: { SSE_HUB: { className: "SseHub", useSQLite: true } },
    }),
  );
  const { origin } = await miniflare.ready;
  const call = (...values) => ({ method: "POST", body: JSON.stringify(values) });
  const remote =
    (method) =>
    async (...values) =>
      (await send(origin, "/", call(method, ...values))).json.result;

  async function subscribe(path, listener) {
    const response = await open(origin, "/", call("subscribe", path));
    const lines = createInterface(response).on("error", () => {});
    lines.on("line", (line) => listener[JSON.parse(line)[0]](JSON.parse(line)[1]));
    return { setClientCount() {}, close: () => response.destroy() };
  }
  const methods = ["append", "read", "locate", "comment", "clientCount"].map((name) => [
    name,
    remote(name),
  ]);
  return {
    backplane: { ...Object.fromEntries(methods), subscribe },
    destroy: () => miniflare.dispose(),
  };
}

describe("memory", () => defineContract(() => ({ backplane: memoryBackplane() })));
describeWith("redis-server", "Redis", () => defineContract(onOwn(startRedis, redisBackplane)));
describeWith("redis-server", "Redis Cluster", () =>
  defineContract(onOwn(startCluster, redisBackplane)),
);
describeWith("redis-server", "Sentinel", () =>
  defineContract(onOwn(startSentinel, redisBackplane)),
);
describeWith("initdb", "Postgres", () => defineContract(onOwn(startPostgres, postgresBackplane)));
describe("Durable Object", () => defineContract(createDurable));
