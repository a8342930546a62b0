import { expect, onTestFinished, test, vi } from "vitest";
import { connect, send } from "../../conformance-tests/harness/http.ts";
import { createApp, get } from "../../core/index.ts";
import { serve } from "./index.ts";

const routes = [get("/", () => "up")];
const LOCAL = { port: 0, hostname: "127.0.0.1" };

test.for([
  [{ port: "8080" }, 'not "8080"'],
  [{ host: "a" }, '"host" is not a known option'],
  [{ tls: { cert: "cert.pem", key: "key.pem" } }, "not paths"],
])("the options %o are refused", async ([options, cause]) => {
  await expect(serve(createApp({ routes }), options)).rejects.toThrow(cause);
});

test("stopping removes the signal listeners, and can be asked for twice", async () => {
  const listeners = process.listenerCount("SIGTERM");
  const server = await serve(createApp({ routes }), LOCAL);
  expect(process.listenerCount("SIGTERM")).toBe(listeners + 1);
  await Promise.all([server.stop(), server.stop()]);
  expect(process.listenerCount("SIGTERM")).toBe(listeners);
});

test("headers that stall get a 408", async () => {
  await using server = await serve(createApp({ routes, limits: { readMs: 50 } }), LOCAL);
  using connection = await connect(server.url);
  connection.write("GET / HTTP/1.1\r\nHost: h");
  await expect.poll(() => connection.received).toMatch(/^HTTP\/1.1 408.*"limit":"readMs"/s);
});

test("a user's test with fake timers gets one answer after another", async () => {
  await using server = await serve(createApp({ routes }), LOCAL);
  // Without pauses, so that the server starts to send batches.
  let time = performance.now();
  const now = vi.spyOn(performance, "now").mockImplementation(() => {
    time += 0.04;
    return time;
  });
  vi.useFakeTimers();
  onTestFinished(() => [vi.useRealTimers(), now.mockRestore()]);
  for (let n = 0; n < 40; n++) expect((await send(server.url, "/")).text).toBe("up");
});
