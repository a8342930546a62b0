import { describe, expect, onTestFinished, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { onEveryRuntime, start } from "../harness/suite.ts";

onEveryRuntime({ options: { sse: { heartbeatMs: 100 } } }, (server) => {
  describe.each(["/inner", "/outer/deep"])("an app under %s", (prefix) => {
    test("a mounted app's OpenAPI document names its prefix as the server", async () => {
      expect((await server.get("/outer/deep/openapi.json")).json.servers).toEqual([
        { url: "/outer/deep" },
      ]);
    });

    test("has the env and the client's address, and hears of the server", async () => {
      expect((await server.get(`${prefix}/facts/`)).json).toEqual({
        greeting: "from the environment",
        clientAddress: "127.0.0.1",
        path: "/facts",
        rawTarget: `${prefix}/facts/`,
      });
      expect(await server.notes(`started:${prefix.split("/").at(-1)}`)).toEqual([true]);
    });

    test("reads bodies, and serves files", async () => {
      expect((await server.post(`${prefix}/json`, "[1]", "application/json")).json).toEqual([1]);
      expect((await server.get(`${prefix}/static/digits.txt`, { range: "bytes=1-2" })).text).toBe(
        "12",
      );
      expect((await server.get(`${prefix}/static/large.bin`)).bytes).toHaveLength(20_000_000);
      expect(
        (await server.send("HEAD", `${prefix}/static/digits.txt`)).headers["content-length"],
      ).toBe("10");
      expect((await server.get(`${prefix}/nowhere`)).status).toBe(404);
    });

    test("takes WebSockets", async () => {
      const socket = await server.socket(`${prefix}/echo`);
      socket.send("hi");
      await socket.expectMessages("hi");
    });

    test("keeps its events apart from the outer app's, resumes them, and sees its client leave", async () => {
      const path = "/live/rooms/same";
      const [inner, outer] = [await server.listen(prefix + path), await server.listen(path)];
      const { text: lastEventId } = await server.post(prefix + path, "inner");
      await server.broadcast(path, "outer");
      await server.post(prefix + path, "again");
      await inner.expectData("inner", "again");
      await outer.expectData("outer");
      const resumed = await server.listen(prefix + path, { lastEventId });
      await resumed.expectData("again");

      inner.close();
      resumed.close();
      // Workers notice at the next write.
      await expect
        .poll(() =>
          server
            .post(prefix + path, "-")
            .then(async () => (await server.get(`${prefix}/metrics`)).text),
        )
        .toBe("0");
    });
  });

  test("keepPrefix leaves the path as it is", async () => {
    expect((await server.get("/kept/a/")).text).toBe("/kept/a/");
  });
});

describeWith("redis-server", "a mounted app on Redis", () => {
  test("reaches the clients of another instance, and ends their streams at a stop", async () => {
    const redis = await startRedis();
    onTestFinished(redis.remove);
    const [one, other] = await Promise.all(
      ["node", "bun"].map((target) => start(target, { redis: { url: redis.url } })),
    );
    const stream = await one.listen("/inner/live/rooms/a");
    await other.post("/inner/live/rooms/a", "across");
    await stream.expectData("across");
    await one.post("/probe/stop");
    await expect.poll(() => stream.ending).toBe("ended");
    expect(await one.exited).toBe(0);
  });
});

describe("on Workers", () => {
  test("a mounted handler's own WebSocket is passed on", async () => {
    const socket = await (await start("workers")).socket("/own-socket");
    socket.send("hi");
    await socket.expectMessages("hi");
  });

  test("an app without createWorker has its env, and says what it lacks for the rest", async () => {
    const server = await start("workers", { withoutAdapter: true });
    expect((await server.get("/context")).json.greeting).toBe("from the environment");
    expect(await server.broadcast("/live/rooms/a", "lost")).toEqual([
      expect.stringContaining("createWorker"),
    ]);
    await expect(server.socket("/ws/tally")).rejects.toThrow("500");
    for (const path of ["/live/rooms/b", "/static/digits.txt"])
      expect((await server.get(path)).status).toBe(500);
    for (const path of ["/live/rooms/b", "/static/digits.txt", "/ws/tally"])
      expect((await server.logs(path))[0].error).toContain("createWorker");
  });
});
