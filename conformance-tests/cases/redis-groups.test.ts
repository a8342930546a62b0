import { redisBackplane, redisRateLimitStore } from "soklet-ts/redis";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { serveRooms } from "../harness/in-process.ts";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { startCluster, startSentinel } from "../harness/redis-groups.ts";
import { startRelay } from "../harness/relay.ts";
import { onEveryRuntime } from "../harness/suite.ts";
import { defineFeedCases } from "./feed-cases.ts";
import { defineBroadcastCases, numbers } from "./sse-cases.ts";

const SLOW = { timeout: 60_000 };

async function own(starting) {
  const store = await starting;
  onTestFinished(store.remove);
  return store;
}

async function expectAllToFlow(from, to, names) {
  const streams = await Promise.all(names.map((name) => to.listen(name)));
  await Promise.all(names.map((name) => from.send(name, name)));
  for (const [n, stream] of streams.entries()) await stream.expectData(names[n]);
}

const sendInTheEnd = (rooms, ...all) =>
  expect.poll(() => rooms.send(...all).catch(() => undefined)).toBeDefined();
const countOf = (store, key) =>
  store.hit(key, 600_000).then(
    ({ count }) => count,
    () => 0,
  );

describeWith("redis-server", "a Redis Cluster", () => {
  let cluster;
  beforeAll(async () => {
    cluster = await startCluster({ hasReplicas: true });
  });
  afterAll(() => cluster.remove());
  const start = (options) => serveRooms(redisBackplane({ url: cluster.url, ...options }));

  describe("passes the usual cases", () => {
    const options = { sse: { heartbeatMs: 100, historyEvents: 200 } };
    onEveryRuntime(() => ({ options, redis: { url: cluster.url } }), defineBroadcastCases, [
      "bun",
      "deno",
    ]);
    onEveryRuntime(() => ({ redis: { url: cluster.url } }), defineFeedCases, ["node"]);
  });

  test("any node's url serves every path, over sharded channels and two connections for each primary", async () => {
    const rooms = await start({ url: cluster.nodes[4].url });
    await expectAllToFlow(rooms, rooms, numbers(0, 60));
    const linesOf = (...words) =>
      cluster.nodes.flatMap((node) =>
        node
          .cli(...words)
          .split("\n")
          .filter(Boolean),
      );
    expect([linesOf("PUBSUB", "SHARDCHANNELS").length, linesOf("PUBSUB", "CHANNELS")]).toEqual([
      60,
      [],
    ]);
    // Beside those that ask: two for each primary, and one that reads the slots.
    expect(
      linesOf("CLIENT", "LIST", "TYPE", "normal").length +
        linesOf("CLIENT", "LIST", "TYPE", "pubsub").length -
        6,
    ).toBeLessThanOrEqual(7);
  });

  test("a slot that moves, and moves on, loses nothing and gives no gap", async () => {
    const [sender, receiver] = [await start(), await start()];
    const stream = await receiver.listen("moving");
    const first = await sender.send("moving", "0");
    for (const n of numbers(1, 5)) {
      let sending;
      await cluster.migrate("/rooms/moving", () => {
        sending = sender.send("moving", n);
        return sender.send("elsewhere", n);
      });
      await sending;
      await expect.poll(() => stream.data().at(-1)).toBe(n);
    }
    expect(stream.data()).toEqual(numbers(0, 5));
    await (await sender.listen("moving", first)).expectData(...numbers(1, 5));
  });

  test("a planned failover gives no gap, and a primary that dies gives one", SLOW, async () => {
    const [rooms, counts] = [await start(), redisRateLimitStore({ url: cluster.url })];
    const keys = numbers(0, 12);
    for (const key of keys)
      expect([await countOf(counts, key), await countOf(counts, key)]).toEqual([1, 2]);
    const stream = await rooms.listen("failing");
    await rooms.send("failing", "one");
    await cluster.handOver("/rooms/failing");
    await sendInTheEnd(rooms, "failing", "two", { key: "two" });
    await stream.expectData("one", "two");

    await cluster.failOver("/rooms/failing");
    await stream.expectData("one", "two", "(gap)");
    await sendInTheEnd(rooms, "failing", "three", { key: "three" });
    await stream.expectData("one", "two", "(gap)", "three");
    for (const key of keys) await expect.poll(() => countOf(counts, key)).toBeGreaterThan(2);
  });

  test("mapAddress leads every connection, and a primary that is cut off spares the others' paths", async () => {
    const links = new Map();
    for (const { url } of cluster.nodes) links.set(new URL(url).host, await startRelay(url));
    // Asked first, since asking blocks this process, and the relays with it.
    const ownerOf = (name) => cluster.ownerOf(`/rooms/${name}`);
    const victim = ownerOf("cut");
    const spared = numbers(0, 30).find((name) => ownerOf(name) !== victim);
    const rooms = await start({
      timeoutMs: 1000,
      mapAddress: (address) => new URL(links.get(address).url).host,
    });
    const [lost, kept] = [await rooms.listen("cut"), await rooms.listen(spared)];
    links.get(new URL(victim.url).host).cut();
    await expect.poll(() => lost.ending).toBe("ended");
    expect(rooms.app.backplaneHealth().ok).toBe(false);
    const late = await rooms.listen(spared);
    await rooms.send(spared, "through");
    for (const stream of [kept, late]) await stream.expectData("through");
  });
});

describeWith("redis-server", "other set-ups", () => {
  test("a cluster without sharded channels works", async () => {
    const flags = ["PUBSUB", "SPUBLISH", "SSUBSCRIBE"].flatMap((name) => [
      "--rename-command",
      name,
      "",
    ]);
    const { url } = await own(startCluster({ flags }));
    const rooms = await serveRooms(redisBackplane({ url }));
    await expectAllToFlow(rooms, rooms, numbers(0, 12));
  });

  test("a Sentinel as the url, or a name that it does not know, is a clear error at start", async () => {
    const { url } = await own(startSentinel());
    await expect(serveRooms(redisBackplane({ url }))).rejects.toThrow(
      'names a Sentinel. Write: sentinel: { name: "main"',
    );
    await expect(
      serveRooms(redisBackplane({ sentinel: { name: "other", urls: [url] } })),
    ).rejects.toThrow('no primary named "other"');
  });

  test(
    "instances and the rate limiter follow a Sentinel's failover, and go on without the Sentinel",
    SLOW,
    async () => {
      const group = await own(startSentinel());
      const dead = await startRelay(group.url);
      dead.cut();
      const options = { sentinel: { name: "main", urls: [dead.url, group.url] } };
      const [sender, receiver] = [
        await serveRooms(redisBackplane(options)),
        await serveRooms(redisBackplane(options)),
      ];
      const counts = redisRateLimitStore(options);
      const stream = await receiver.listen("a");
      await sender.send("a", "one");
      expect(await countOf(counts, "k")).toBe(1);
      await group.failOver();
      await stream.expectData("one", "(gap)");
      await sendInTheEnd(sender, "a", "two", { key: "two" });
      await stream.expectData("one", "(gap)", "two");
      await expect.poll(() => countOf(counts, "k")).toBeGreaterThan(0);
      await group.kill();
      await expectAllToFlow(sender, receiver, ["b"]);
    },
  );

  test("a broadcast that a replaced primary takes is not confirmed", SLOW, async () => {
    const group = await own(startSentinel());
    const backplane = redisBackplane(group.options);
    const rooms = await serveRooms(backplane);
    await rooms.send("a", "one");
    await group.promote(async () => {
      const outcome = await rooms.send("a", "two").then(
        () => "confirmed",
        () => "rejected",
      );
      const stored = group.primary().cli("XRANGE", "soklet:v1:{/rooms/a}:log", "-", "+");
      expect(outcome).toBe(stored.includes('"two"') ? "confirmed" : "rejected");
    });
  });

  test(
    "what an old primary confirms while the Sentinels are away is covered by another gap",
    SLOW,
    async () => {
      const group = await own(startSentinel());
      const link = await startRelay(group.url);
      const slow = await serveRooms(
        redisBackplane({ sentinel: { name: "main", urls: [link.url] }, timeoutMs: 1000 }),
      );
      const quick = await serveRooms(redisBackplane({ ...group.options, timeoutMs: 1000 }));
      const stream = await quick.listen("a");
      await slow.send("a", "one");
      link.cut();
      await group.promote(async () => {
        await stream.expectData("one", "(gap)");
        await slow.send("a", "lost");
      });
      link.mend();
      await stream.expectData("one", "(gap)", "(gap)");
    },
  );

  test("credentials are asked for each connection, and socket options reach it", async () => {
    const redis = await own(startRedis("--protected-mode", "no"));
    let password = "first";
    const rotate = () =>
      redis.cli("ACL", "SETUSER", "app", "on", "resetpass", `>${password}`, "~*", "&*", "+@all");
    rotate();
    const rooms = await serveRooms(
      redisBackplane({
        url: redis.url.replace("//", "//old:outdated@"),
        credentials: async () => ({ username: "app", password }),
        socket: { localAddress: "127.0.0.2" },
      }),
    );
    const stream = await rooms.listen("a");
    expect(redis.cli("CLIENT", "LIST").match(/ addr=127\.0\.0\.2:.* user=app /g)).toHaveLength(2);
    password = "second";
    rotate();
    redis.cli("CLIENT", "KILL", "USER", "app");
    await sendInTheEnd(rooms, "a", "through", { key: "once" });
    await stream.expectData("through");
  });
});
