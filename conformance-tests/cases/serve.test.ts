import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { launch } from "../harness/launch.ts";
import { BUILD } from "../harness/paths.ts";
import { PROCESS_TARGETS, withClient } from "../harness/suite.ts";

// The runtimes with the gracefulStop capability: those on which we own the socket.
describe.each(PROCESS_TARGETS)("%s", (target) => {
  async function start({ onTestFinished }, serve = {}) {
    const server = withClient(await launch(target, { serve, profile: "observed" }));
    onTestFinished(server.kill);
    expect(server.capabilities).toMatchObject({
      runtime: target.replace(/-.*/, ""),
      gracefulStop: true,
    });
    return server;
  }

  test("port 0 picks a port, and nothing is printed", async (context) => {
    const server = await start(context);
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:[1-9]\d+$/);
    expect(server.output()).toMatch(/^READY .*\n$/);
  });

  test("a port in use gets a plain message", async (context) => {
    const port = Number(new URL((await start(context)).url).port);
    await expect(launch(target, { serve: { port } })).rejects.toThrow(
      `Cannot listen on 127.0.0.1:${port}: the port is already in use`,
    );
  });

  test("TLS", async (context) => {
    const [cert, key] = ["cert", "key"].map((name) => readFileSync(`${BUILD}/${name}.pem`, "utf8"));
    const server = await start(context, { tls: { cert, key } });
    expect(server.url).toMatch(/^https:/);
    expect((await server.send("GET", "/context", { ca: cert })).json.origin).toBe(server.url);
  });

  test("env replaces the environment variables", async (context) => {
    const server = await start(context, { env: { GREETING: "given" } });
    expect((await server.get("/context")).json.greeting).toBe("given");
  });

  test("stop() closes idle sockets, finishes requests, ends event streams and WebSockets, and lets the process end", async (context) => {
    const server = await start(context, { drainMs: 60_000 });
    using _neverUsed = await server.connect();
    using idle = await server.connect();
    idle.write("GET /text HTTP/1.1\r\nHost: h\r\n\r\n");
    await expect.poll(idle.statuses).toEqual([200]);
    using busy = await server.connect();
    busy.write("GET /sleep/500 HTTP/1.1\r\nHost: h\r\n\r\n");
    await expect.poll(() => server.notes("sleeping")).toHaveLength(1);

    const events = await server.listen("/live/rooms/stopping");
    const socket = await server.socket("/ws/echo/stopping");

    await server.post("/probe/stop");
    expect(await server.exited).toBe(0);
    await expect.poll(() => events.ending).toBe("ended");
    expect((await socket.closed).code).toBe(1001);
    expect(busy.received).toMatch(/^HTTP\/1.1 200.*woke/s);
    await expect.poll(() => idle.isClosed).toBe(true);
    expect(server.output()).toMatch(/WILL STOP\nDID STOP\nSTOPPED\n$/);
  });

  test("stop() resolves at its deadline, and cuts what is still running", async (context) => {
    const server = await start(context, { drainMs: 100 });
    const stream = await server.open("/stream/endless/stopped");
    const cut = expect(stream.toArray()).rejects.toThrow(/aborted|ECONNRESET/);
    const hung = server.get("/wait/stopped");
    await expect.poll(() => server.notes("waiting:stopped")).toHaveLength(1);

    await server.post("/probe/stop");
    await cut;
    expect((await hung).json).toMatchObject({ status: 503, detail: "The server is stopping." });
    expect(await server.exited).toBe(0);
    expect(server.output()).toContain("STOPPED");
  });

  test.for(["SIGINT", "SIGTERM"])("%s drains and then exits", async (signal, context) => {
    const server = await start(context);
    const running = server.get("/sleep/500");
    await expect.poll(() => server.notes("sleeping")).toHaveLength(1);
    server.signal(signal);
    expect((await running).text).toBe("woke");
    expect(await server.exited).toBe(0);
    expect(server.output()).toContain("DID STOP");
  });

  test("with signals off, a signal ends the process at once", async (context) => {
    const server = await start(context, { signals: false });
    server.signal("SIGTERM");
    expect(await server.exited).toBe("SIGTERM");
  });
});
