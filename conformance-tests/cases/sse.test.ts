import { expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";
import { defineBroadcastCases, numbers, openRoom } from "./sse-cases.ts";

const sse = { heartbeatMs: 100, historyEvents: 200, retryMs: 1234 };
const options = { sse, compression: true, cors: { origins: "*" } };

onEveryRuntime({ options }, (server) => {
  defineBroadcastCases(server);

  test("a quiet path answers at once, uncompressed, and then beats", async () => {
    const stream = await openRoom(server).listen("", { headers: { "accept-encoding": "gzip" } });
    const { headers } = stream.response;
    expect(headers).toMatchObject({
      "content-type": "text/event-stream; charset=utf-8",
      "cache-control": "no-cache, no-transform",
      "x-accel-buffering": "no",
      "access-control-allow-origin": "*",
      "set-cookie": ["seen=1; Path=/"],
    });
    expect(headers["content-encoding"] ?? "identity").toBe("identity");
    await expect.poll(() => stream.comments.length).toBeGreaterThan(1);
    expect([stream.events, stream.retry]).toEqual([[], 1234]);
  });

  test("every spelling of a path has the one broadcaster", async () => {
    const stream = await server.listen("/live/rooms/caf%c3%a9%20100%25/?x=1");
    for (const path of ["/live/rooms/café 100%", "/live/./rooms/caf%C3%A9%20100%25/?y"]) {
      const { json } = await server.get(`/send/about?path=${encodeURIComponent(path)}`);
      expect(json).toEqual({ path: "/live/rooms/caf%C3%A9%20100%25", isSame: true, clients: 1 });
    }
    await server.broadcast("/live/rooms/café 100%", "found");
    await stream.expectData("found");
  });

  test("a route and its values name a path, whatever the values hold", async () => {
    const stream = await server.listen(`/live/rooms/${encodeURIComponent("a/b?%41")}`);
    await server.post("/send/to-room", "a/b?%41");
    await stream.expectData("a/b?%41");
  });

  test("a path without an SSE route is a clear error", async () => {
    expect((await server.get("/send/about?path=/text")).status).toBe(500);
    expect((await server.logs("/send/about")).at(-1).error).toMatch(
      /No SSE route matches "\/text".*\/live\/rooms\/\{name\}/,
    );
  });

  test.for([
    [{ event: "a\nb", data: "" }, "event must be one line"],
    [{ id: "a\rb", data: "" }, "id must be one line"],
    [{ id: " padded", data: "" }, "id must be one line"],
    [{ event: "gap", data: "" }, "reserved"],
    [{ retry: -1, data: "" }, "retry"],
    [{ event: "empty" }, "needs data"],
  ])(
    "the event %j is refused to the caller, and cannot crash one who ignores it",
    async ([event, cause]) => {
      const room = openRoom(server);
      const stream = await room.listen();
      expect(await room.send(event)).toEqual([expect.stringContaining(cause)]);
      await server.post(
        `/send/ignored?path=${room.path}`,
        JSON.stringify([event, { data: "next" }]),
        "application/json",
      );
      await stream.expectData("next");
      expect(await server.logs(room.path)).toHaveLength(2);
    },
  );

  test("an event may have 1 MiB of data", async () => {
    const results = await openRoom(server).send("x".repeat(2 ** 20), "x".repeat(2 ** 20 + 1));
    expect(results).toEqual([
      expect.stringMatching(/^\d+-/),
      expect.stringContaining("sse.eventBytes"),
    ]);
  });

  test("an id sent to one client does not replace its position", async () => {
    const stream = await openRoom(server).listen("act=send-id");
    await stream.expectData("with an id");
    await expect.poll(() => stream.lastEventId).toMatch(/^\d+-/);
  });

  test.for([
    ["refuse", 403],
    ["no-content", 204],
  ])("a handshake can %s, and its clean-up runs", async ([act, status]) => {
    const room = openRoom(server);
    expect((await server.get(`${room.path}?key=${room.key}&act=${act}`)).status).toBe(status);
    await room.expectCloses("refused");
    await room.expectClients(0);
  });

  test("bad inputs, a late interceptor and HEAD leave no stream behind", async () => {
    const room = openRoom(server);
    expect((await server.get(`${room.path}?shout=loud`)).status).toBe(400);
    expect(
      (await server.send("HEAD", `${room.path}?key=${room.key}`)).headers["content-type"],
    ).toBe("text/event-stream; charset=utf-8");
    expect((await server.get(`/second-thoughts/${room.key}`)).status).toBe(401);
    await room.expectCloses("refused", "refused");
    await room.expectClients(0);
  });

  test("close() ends the stream after what was sent", async () => {
    const room = openRoom(server);
    const stream = await room.listen("hello=bye&act=close");
    await expect.poll(() => [stream.data(), stream.ending]).toEqual([["bye"], "ended"]);
    await room.expectCloses("completed");
  });

  test("a filter that throws cuts its own client only, and is logged", async () => {
    const room = openRoom(server);
    const [picky, plain] = [await room.listen("only=ann"), await room.listen()];
    await room.send("not an object");
    await plain.expectData("not an object");
    await expect.poll(() => picky.ending).toBe("cut");
    await room.expectCloses("error");
    expect(await server.logs(room.path)).toHaveLength(1);
  });

  test("a client that leaves a quiet stream is cleaned up", async () => {
    const room = openRoom(server);
    (await room.listen()).close();
    await room.expectCloses("client_left");
    await room.expectClients(0);
  });

  test("a client that leaves during a slow handshake is cleaned up", async () => {
    const room = openRoom(server);
    const connection = await server.connect();
    connection.write(
      `GET ${room.path}?key=${room.key}&gate=${room.key} HTTP/1.1\r\nHost: h\r\n\r\n`,
    );
    await expect.poll(() => server.notes(`waiting:${room.key}`)).toHaveLength(1);
    connection.socket.destroy();
    await server.openGate(room.key);
    await room.expectCloses("client_left");
    await room.expectClients(0);
  });

  test("a burst of 32 MiB reaches the client that reads, and drops the one that does not", async () => {
    const room = openRoom(server);
    const [reader, stalled] = [await room.listen(), await room.listen()];
    stalled.response.pause();
    await room.burst(512, 64 * 1024);
    await expect.poll(() => reader.events.length, { timeout: 25_000 }).toBe(512);
    expect(reader.data().map((data) => data.trim())).toEqual(numbers(0, 512));
    await room.expectCloses("slow_client");
    expect(
      await server.metric("sse_stream_duration_seconds_count", { reason: "slow_client" }),
    ).toBe(1);
    expect(await server.metric("sse_dropped_total", { reason: "queue_full" })).toBeGreaterThan(0);
    await room.expectClients(1);

    stalled.response.resume();
    await expect.poll(() => stalled.ending).toBe("cut");
    const got = stalled.data().map((data) => data.trim());
    expect(got).toEqual(numbers(0, got.length));
    await (await room.resume(stalled.lastEventId)).expectData("(gap)");
  });

  test("a generator answers a POST, and ends the stream", async () => {
    const stream = await server.listen("/generate/whole", { method: "POST", body: "3" });
    await expect.poll(() => stream.ending).toBe("ended");
    expect(stream.events).toEqual([1, 2, 3].map((n) => ({ event: "n", data: `{"n":${n}}` })));
  });

  test("a generator is ended when its client leaves", async () => {
    const stream = await server.listen("/generate/left", { method: "POST", body: "100000" });
    await expect.poll(() => stream.events.length).toBeGreaterThan(0);
    stream.close();
    await expect.poll(() => server.notes("left")).toEqual(["finally"]);
  });

  test("a generator that throws cuts the stream, and is logged", async () => {
    const stream = await server.listen("/generate-failure");
    await stream.expectData("before");
    await server.openGate("generator");
    await expect.poll(() => stream.ending).toBe("cut");
    expect(await server.logs("/generate-failure")).toEqual([
      { message: "The event stream failed", error: "model crashed" },
    ]);
  });
});

onEveryRuntime({ options: { sse: { maxConnections: 2, heartbeatMs: 100 } } }, (server) => {
  test("past the cap on streams comes a 503, until one closes", async () => {
    const room = openRoom(server);
    const [first] = [await room.listen(), await room.listen()];
    for (const refused of [
      await server.get(room.path),
      await server.post("/generate/capped", "1"),
    ]) {
      expect(refused).toMatchObject({
        status: 503,
        headers: { "retry-after": "5" },
        json: { detail: expect.stringContaining("sse.maxConnections") },
      });
    }
    first.close();
    await room.expectCloses("client_left");
    expect((await room.listen()).response.statusCode).toBe(200);
  });
});
