import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launch } from "../harness/launch.ts";
import { describeWith, freePort } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { startRelay } from "../harness/relay.ts";
import { onEveryRuntime, PROCESS_TARGETS, start } from "../harness/suite.ts";
import { defineBroadcastCases, numbers, openRoom } from "./sse-cases.ts";

const options = { sse: { heartbeatMs: 100, historyEvents: 200 } };

describeWith("redis-server", "on Redis", () => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.remove());

  onEveryRuntime(
    () => ({ options, redis: { url: redis.url } }),
    defineBroadcastCases,
    PROCESS_TARGETS,
  );
});

describeWith("redis-server", "Redis and its failures", () => {
  async function setUp(targets, { flags = [], ...backplane } = {}) {
    const redis = await startRedis(...flags);
    onTestFinished(redis.remove);
    const servers = await Promise.all(
      targets.map((target) => start(target, { options, redis: { url: redis.url, ...backplane } })),
    );
    return [redis, ...servers];
  }
  const stored = expect.stringMatching(/^\d+-/);

  test("two connections serve any number of paths, and every key expires", async () => {
    const [redis, server] = await setUp(["node"]);
    for (const room of numbers(0, 30).map(() => openRoom(server))) {
      await room.listen();
      await room.send({ id: "named", data: "x" });
    }
    // The third is the one that asks.
    expect(redis.cli("CLIENT", "LIST").split("\n")).toHaveLength(3);
    expect(redis.cli("INFO", "keyspace")).toContain("keys=120,expires=120");
  });

  test("the keys suit a cluster", async () => {
    const [redis, server] = await setUp(["node"], {
      flags: ["--cluster-enabled", "yes", "--cluster-port", await freePort()],
    });
    redis.cli("CLUSTER", "ADDSLOTSRANGE", "0", "16383");
    await expect.poll(() => redis.cli("CLUSTER", "INFO")).toContain("cluster_state:ok");
    const room = openRoom(server);
    await room.send({ id: "1", data: "a" }, "b");
    await (await room.resume("1")).expectData("b");
  });

  test("clients are counted across instances", async () => {
    const [, ...servers] = await setUp(PROCESS_TARGETS);
    const room = openRoom(servers[0]);
    const streams = await Promise.all(servers.map((server) => server.listen(room.path)));
    await room.expectClients(servers.length);
    streams[1].close();
    await room.expectClients(servers.length - 1);
  });

  test.for(PROCESS_TARGETS)(
    "%s catches up after losing its connections, without closing its clients",
    async (target) => {
      const [redis, listening, publishing] = await setUp([target, "node"]);
      const room = openRoom(listening);
      const stream = await room.listen();
      listening.signal("SIGSTOP");
      redis.cli("CLIENT", "KILL", "TYPE", "pubsub");
      await publishing.broadcast(room.path, "missed");
      listening.signal("SIGCONT");
      await stream.expectData("missed");
      await publishing.broadcast(room.path, "live");
      await stream.expectData("missed", "live");
    },
  );

  test("a history that was rolled back and written anew gives a gap, never a wrong replay", async () => {
    const [redis, server] = await setUp(["node"]);
    const room = openRoom(server);
    const connected = await room.listen();
    const [kept] = await room.send("kept");
    redis.cli("SAVE");
    const [lost] = await room.send("lost");
    await connected.expectData("kept", "lost");
    await redis.kill();
    await redis.start();

    await expect.poll(() => room.send("new 1")).toEqual([stored]);
    await expect.poll(() => connected.data()[2]).toBe("(gap)");
    await room.send("new 2");
    await (await room.resume(lost)).expectData("(gap)");
    await (await room.resume(kept)).expectData("(gap)");
    await expect.poll(() => connected.data().at(-1)).toBe("new 2");
  });

  test("while Redis is down, broadcasts reject, and a resuming client is asked to come back", async () => {
    const [redis, server] = await setUp(["node"]);
    const room = openRoom(server);
    const [id] = await room.send("before");
    await redis.kill();

    expect(await room.send("refused")).toEqual(["The event could not be stored."]);
    expect(await server.metric("sse_backplane_failures_total", { operation: "append" })).toBe(1);
    expect((await server.get(room.path)).status).toBe(503);
    expect((await server.get(`/send/history?path=${room.path}`)).status).toBe(503);
    const resuming = await room.resume(id);
    await expect.poll(() => resuming.ending).toBe("ended");
    expect([resuming.response.statusCode, resuming.lastEventId]).toEqual([200, id]);
  });

  test("after a failover it moves to the new primary, and its clients miss nothing", async () => {
    const [old, promoted] = [
      await startRedis("--repl-diskless-sync-delay", "0"),
      await startRedis(),
    ];
    onTestFinished(() => Promise.all([old.remove(), promoted.remove()]));
    promoted.cli("REPLICAOF", "127.0.0.1", new URL(old.url).port);
    const address = await startRelay(old.url);
    const server = await start("node", {
      options,
      redis: { url: address.url },
    });
    const room = openRoom(server);
    const stream = await room.listen();
    await room.send("before");
    await expect.poll(() => old.cli("INFO", "replication")).toContain("state=online");

    address.pointAt(promoted.url);
    old.cli("FAILOVER");
    await expect.poll(() => old.cli("INFO", "replication")).toMatch(/role:slave.*no-failover/s);
    await expect.poll(() => room.send("after")).toEqual([stored]);
    await stream.expectData("before", "after");
  });

  test("a Redis that has gone silent is timed out", async () => {
    const [redis, server] = await setUp(["node"], { timeoutMs: 1000 });
    const room = openRoom(server);
    redis.signal("SIGSTOP");
    expect(await room.send("unconfirmed")).toEqual(["The event could not be stored."]);
    redis.signal("SIGCONT");
    await expect.poll(() => room.send("confirmed")).toEqual([stored]);
  });

  test.for(PROCESS_TARGETS)("%s lets go of Redis when it stops", async (target) => {
    const [, server] = await setUp([target]);
    await openRoom(server).listen();
    await server.post("/probe/stop");
    expect(await server.exited).toBe(0);
  });

  test("a Redis that cannot be reached is a clear error at start", async () => {
    const url = `redis://127.0.0.1:${await freePort()}`;
    await expect(launch("node", { redis: { url } })).rejects.toThrow(
      /Cannot reach Redis: .*ECONNREFUSED/,
    );
  });
});
