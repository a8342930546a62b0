import { cpSync, rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { startRelay } from "../harness/relay.ts";
import { PROCESS_TARGETS, start } from "../harness/suite.ts";
import { numbers, openRoom } from "./sse-cases.ts";

const STORED = expect.stringMatching(/^\d+-/);
const REJECTED = "The event could not be stored.";

async function setUp({ target = "node", flags = [], timeoutMs = undefined } = {}) {
  const redis = await startRedis(...flags);
  onTestFinished(redis.remove);
  const link = await startRelay(redis.url);
  const server = await start(target, { redis: { url: link.url, timeoutMs } });
  const health = async () => (await server.get("/send/health")).json.ok;
  return { redis, link, server, health, room: openRoom(server) };
}

describeWith("redis-server", "faults of Redis", () => {
  test.for(PROCESS_TARGETS)(
    "%s gives a gap to a client that left before a rollback",
    async (target) => {
      const { redis, room } = await setUp({ target });
      const [, left] = await room.send("e1", "e2");
      redis.cli("SAVE");
      await room.send("e3", "e4");
      await redis.kill();
      await redis.start();
      await expect.poll(() => room.send("e5")).toEqual([STORED]);
      await (await room.resume(left)).expectData("(gap)");
    },
  );

  test("a Redis that syncs each write gives no gap after a crash, but does from a backup", async () => {
    const { redis, room } = await setUp({
      flags: ["--appendonly", "yes", "--appendfsync", "always"],
    });
    const [files, backup] = [`${redis.folder}/appendonlydir`, `${redis.folder}/backup`];
    const [left] = await room.send("e1");
    await redis.kill();
    await redis.start();
    await expect.poll(() => room.send("e2")).toEqual([STORED]);
    await (await room.resume(left)).expectData("e2");

    cpSync(files, backup, { recursive: true });
    await room.send("lost");
    await redis.kill();
    rmSync(files, { recursive: true });
    cpSync(backup, files, { recursive: true });
    await redis.start();
    await expect.poll(() => room.send("e3")).toEqual([STORED]);
    await (await room.resume(left)).expectData("(gap)");
  });

  test("a flush under an open stream ends it, and the next handshake sends its snapshot", async () => {
    const { redis, room } = await setUp();
    const stream = await room.listen("act=report");
    await stream.expectData('{"resumed":false}');
    redis.cli("FLUSHALL");
    await room.send("after");
    await stream.expectData('{"resumed":false}', "(gap)");
    await room.expectCloses("history_lost");
    await (await room.resume(stream.lastEventId, "act=report")).expectData(
      "(gap)",
      '{"resumed":false}',
    );
  });

  test.for([
    ["is cut off from Redis", ({ link }) => link.block(), ({ link }) => link.mend()],
    [
      "stays on a demoted primary",
      ({ redis }) => redis.cli("REPLICAOF", "127.0.0.1", "0"),
      ({ redis }) => redis.cli("REPLICAOF", "NO", "ONE"),
    ],
  ])(
    "an instance that %s ends its streams, takes no more, and says so",
    async ([, spoil, mend]) => {
      const parts = await setUp({ timeoutMs: 600 });
      const { server, room, health } = parts;
      const [stream, socket] = [
        await room.listen(),
        await server.socket(`/ws/follow?path=${room.path}`),
      ];
      await room.expectClients(2);
      expect(await health()).toBe(true);

      spoil(parts);
      await expect.poll(health).toBe(false);
      expect((await server.get(room.path)).status).toBe(503);
      await expect.poll(() => stream.ending).toBe("ended");
      expect((await socket.closed).code).toBe(1013);
      mend(parts);
      await expect.poll(health).toBe(true);
    },
  );

  test("a path that is left and joined at once over a slow link keeps its subscription", async () => {
    const { redis, link, server } = await setUp();
    link.slowDown(10);
    const rooms = numbers(0, 20).map(() => openRoom(server));
    const streams = await Promise.all(
      rooms.map(async (room) => {
        const socket = await server.socket(`/ws/follow?path=${room.path}`);
        socket.close();
        await socket.closed;
        return room.listen();
      }),
    );
    for (const [n, room] of rooms.entries()) {
      await room.send({ comment: "never stored, so only a subscription brings it" });
      await expect.poll(() => streams[n].comments).toHaveLength(1);
    }
    expect(redis.cli("PUBSUB", "CHANNELS").split("\n")).toHaveLength(rooms.length);
  });

  test("a write that has timed out never lands after a later one", async () => {
    const { redis, link, room } = await setUp({ timeoutMs: 600 });
    const [first] = await room.send("e1");
    link.block(["up"]);
    expect(await room.send("e2")).toEqual([REJECTED]);
    link.unblock();
    await expect.poll(() => room.send("e3")).toEqual([STORED]);
    link.mend();
    await expect.poll(() => redis.cli("INFO", "errorstats")).toContain("errorstat_LATE");
    await room.send("e4");
    await (await room.resume(first)).expectData("e3", "e4");
  });

  test("a full Redis is read, and takes no event on any path", async () => {
    const { redis, server, room, health } = await setUp();
    const [first] = await room.send("a", "b");
    redis.cli("CONFIG", "SET", "maxmemory", "1");
    const [resumed, unused] = [await room.resume(first), openRoom(server)];
    await resumed.expectData("b");
    expect((await unused.listen()).response.statusCode).toBe(200);
    expect([await room.send("c"), await unused.send("c")]).toEqual([[REJECTED], [REJECTED]]);
    expect(await health()).toBe(true);

    redis.cli("CONFIG", "SET", "maxmemory", "0");
    await room.send("d");
    await resumed.expectData("b", "d");
  });

  test("a crowd that resumes at once shares its reads", async () => {
    const { redis, link, room } = await setUp();
    const ids = await room.send(...numbers(0, 100));
    redis.cli("CONFIG", "RESETSTAT");
    link.slowDown(50);
    const streams = await Promise.all(ids.map((id) => room.resume(id)));
    for (const [n, stream] of streams.entries()) await stream.expectData(...numbers(n + 1, 100));
    const [, calls] = /cmdstat_evalsha:calls=(\d+)/.exec(redis.cli("INFO", "commandstats"));
    expect(Number(calls)).toBeLessThan(ids.length / 2);
  });

  test("1,500 broadcasts of one turn go in calls of fewer than 3,999 arguments", async () => {
    const flags = ["--slowlog-log-slower-than", "0", "--slowlog-max-len", "20000"];
    const { redis, room } = await setUp({ flags });
    expect(await room.send(...numbers(0, 1500))).toEqual(numbers(0, 1500).map(() => STORED));
    const counts = [...redis.cli("SLOWLOG", "GET", "-1").matchAll(/(\d+) more arguments/g)];
    expect(Math.max(...counts.map(([, count]) => Number(count)))).toSatisfy(
      (most) => most > 0 && most < 3900,
    );
  });

  test("apps on two databases hear nothing of each other", async () => {
    const { redis, room } = await setUp();
    const other = await start("node", { redis: { url: `${redis.url}/1` } });
    const stream = await room.listen();
    await other.broadcast(room.path, { comment: "foreign" }, "foreign");
    await room.send({ comment: "own" }, "own");
    await stream.expectData("own");
    expect(stream.comments).toEqual(["own"]);
  });
});
