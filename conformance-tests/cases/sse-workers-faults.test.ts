import { expect, test } from "vitest";
import { start } from "../harness/suite.ts";
import { numbers, openRoom } from "./sse-cases.ts";

async function setUp(options = {}) {
  const server = await start("workers", { withFaults: true, options });
  const room = openRoom(server);
  const hub = async (method, body) => (await server.post(`/hub/${method}${room.path}`, body)).json;
  return { server, room, hub };
}

const killAfter = (ms) => ({ "x-kill-after": String(ms) });

test("broadcasts go on after a request was killed with its own in flight", async () => {
  const { server, room } = await setUp();
  const stream = await room.listen();
  const doomed = JSON.stringify(numbers(0, 3000).map((data) => ({ data })));
  for (const route of ["events", "ignored"]) {
    await server
      .post(`/send/${route}?path=${room.path}`, doomed, "application/json", killAfter(0))
      .catch(() => {});
    await server.post(
      `/send/ignored?path=${room.path}`,
      `[{"data":"after ${route}"}]`,
      "application/json",
    );
    await expect.poll(stream.data).toContain(`after ${route}`);
  }
  expect(stream.data().length).toBeLessThan(6000);
});

test("killed streams, sockets and handlers stop being counted", async () => {
  const { server, room } = await setUp({
    sse: { maxConnections: 1, heartbeatMs: 100 },
    websocket: { maxConnections: 1 },
    limits: { concurrentRequests: 2 },
  });
  await room.listen("", { headers: killAfter(200) });
  await server.socket("/ws/echo/killed", { headers: killAfter(200) });
  await Promise.allSettled([1, 2].map((n) => server.get(`/wait/killed-${n}`, killAfter(200))));
  expect((await server.get("/text")).status).toBe(503);

  await expect.poll(async () => (await room.listen()).response.statusCode).toBe(200);
  await expect
    .poll(() => server.socket("/ws/echo/next"), { timeout: 40_000, interval: 500 })
    .toBeDefined();
  expect(await server.metric("http_requests_active")).toBe(1);
  expect(await server.metric("sse_streams_active")).toBe(1);
}, 60_000);

test("a resuming client writes nothing, and a refused one stores nothing", async () => {
  const { room, hub } = await setUp();
  expect((await room.listen("act=refuse")).response.statusCode).toBe(403);
  expect(await hub("usage")).toEqual({ calls: 1, rowsWritten: 0 });

  await room.send("creates the tables");
  await hub("usage");
  const [left] = await room.send("a");
  expect(await hub("usage")).toEqual({ calls: 1, rowsWritten: 2 });
  await room.send("b");
  await hub("usage");
  await (await room.resume(left)).expectData("b");
  await room.expectClients(1);
  expect(await hub("usage")).toEqual({ calls: 2, rowsWritten: 0 });
});

test("an overloaded object is left alone for a while", async () => {
  const { server, room, hub } = await setUp();
  await hub("overload", "yes");
  expect(await room.send("a")).toEqual([expect.stringContaining("overloaded")]);
  expect(await server.get(room.path)).toMatchObject({
    status: 503,
    headers: { "retry-after": "10" },
  });
  expect((await hub("usage")).calls).toBe(1);
  await hub("overload", "no");
  await expect.poll(() => room.send("b")).toEqual([expect.stringMatching(/^\d/)]);
});

test("an idle stream wakes only for its heartbeats", async () => {
  const server = await start("workers", {
    options: { sse: { heartbeatMs: 1500 } },
    countsTimers: true,
  });
  const stream = await openRoom(server).listen();
  await expect.poll(() => stream.comments).toHaveLength(2);
  expect((await server.notes("interval")).length).toBeLessThanOrEqual(stream.comments.length + 1);
});
