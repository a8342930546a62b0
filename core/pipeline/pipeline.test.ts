import { Writable } from "node:stream";
import pino from "pino";
import { afterEach, expect, test, vi } from "vitest";
import { pipelineOf } from "../app.ts";
import { createApp, get, t } from "../index.ts";
import { FetchIncoming } from "../platform/fetch-incoming.ts";
import { BARE_PLATFORM } from "../platform/platform.ts";
import { simulate } from "../testing/index.ts";

afterEach(() => vi.restoreAllMocks());

const failing = get("/", () => {
  throw new Error("boom");
});

test("a synchronous route makes no promise, through interceptors, inputs and services", () => {
  const app = createApp({
    interceptors: [(_context, next) => next()],
    routes: [
      get("/{id}", { params: { id: t.int }, services: { map: Map } }, ({ params }) => params),
    ],
  });
  const incoming = new FetchIncoming(new Request("http://h/1"), { platform: BARE_PLATFORM });
  expect(pipelineOf(app).handle(incoming, (reply) => reply.body)).toBe('{"id":1}');
});

test("where requests are isolated, one whose client has left ends although its handler hangs", async () => {
  const app = createApp({ routes: [get("/", () => new Promise(() => {}))] });
  const request = new Request("http://h/", { signal: AbortSignal.abort() });
  const platform = { ...BARE_PLATFORM, isolatesRequests: true };
  const incoming = new FetchIncoming(request, { platform });
  expect(await pipelineOf(app).handle(incoming, (reply) => reply.status)).toBe(499);
  expect(app.metrics.snapshot().value("soklet_http_requests_active")).toBe(0);
});

test("pino gets the error, the request and the message", async () => {
  const lines = [];
  const sink = new Writable({
    write(line, _encoding, done) {
      lines.push(JSON.parse(line));
      done();
    },
  });
  await simulate(createApp({ routes: [failing], logger: pino(sink) })).fetch("/");
  expect(lines).toMatchObject([
    {
      level: 50,
      msg: "The request failed",
      path: "/",
      requestId: expect.any(String),
      err: { message: "boom" },
    },
  ]);
});

test.for([undefined, console, { error: () => JSON.parse("{") }])(
  "the console gets the line of logger %#",
  async (logger) => {
    const spy = vi.spyOn(console, "error").mockImplementation(() => {});
    const response = await simulate(createApp({ routes: [failing], logger })).fetch("/");
    expect(response.status).toBe(500);
    expect(spy.mock.calls[0]).toContain("The request failed");
  },
);

test("a time-out is answered even if its writer hangs too", async () => {
  const never = () => new Promise(() => {});
  const app = createApp({
    routes: [get("/", never)],
    writers: { api: never },
    limits: { handlerMs: 1 },
    logger: { error() {} },
  });
  expect(await (await simulate(app).fetch("/")).json()).toMatchObject({
    status: 503,
    limit: "handlerMs",
  });
});

test("a stream that is returned after the time-out is cancelled", async () => {
  const cancel = vi.fn();
  const late = ({ signal }) =>
    new Promise((resolve) =>
      signal.addEventListener("abort", () => resolve(new ReadableStream({ cancel }))),
    );
  const app = createApp({
    routes: [get("/", late)],
    limits: { handlerMs: 1 },
    logger: { error() {} },
  });
  expect((await simulate(app).fetch("/")).status).toBe(503);
  await expect.poll(() => cancel).toHaveBeenCalledOnce();
});

test.for([
  [false, "::ffff:127.0.0.1", "127.0.0.1"],
  [true, "127.0.0.1", "10.1.1.1"],
  [2, "127.0.0.1", "2001:db8::1"],
  [9, "127.0.0.1", "198.51.100.1"],
  [["10.0.0.0/8"], "192.0.2.1", "192.0.2.1"],
  [["::1", "10.0.0.0/8", "2001:db8::/32"], "0:0:0:0:0:0:0:1", "198.51.100.1"],
  [["0.0.0.0/0"], "127.0.0.1", "2001:db8::1"],
  [(address) => address.startsWith("127."), "127.0.0.1", "10.1.1.1"],
])("with trustProxy %o, the client of %s is %s", async ([trustProxy, clientAddress, expected]) => {
  const app = createApp({ trustProxy, routes: [get("/", (context) => context.clientAddress)] });
  const headers = { "x-forwarded-for": "198.51.100.1, [2001:DB8:0::1]:443, 10.1.1.1" };
  expect(await (await simulate(app, { clientAddress }).fetch("/", { headers })).text()).toBe(
    expected,
  );
});

test("X-Forwarded-Proto is ignored without trustProxy", async () => {
  const app = createApp({ routes: [get("/", ({ url }) => url.protocol)] });
  const response = await simulate(app).fetch("/", { headers: { "x-forwarded-proto": "https" } });
  expect(await response.text()).toBe("http:");
});
