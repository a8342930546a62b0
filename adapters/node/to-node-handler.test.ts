import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import http2 from "node:http2";
import express from "express";
import Fastify from "fastify";
import { createServer as createViteServer } from "vite";
import { describe, expect, onTestFinished, test } from "vitest";
import { send } from "../../conformance-tests/harness/http.ts";
import { temporaryFolder } from "../../conformance-tests/harness/project.ts";
import { openSocket } from "../../conformance-tests/harness/sockets.ts";
import { createApp, get, post, t, websocket } from "../../core/index.ts";
import { toNodeHandler } from "./index.ts";

function createEmbedded() {
  const seen = [];
  const app = createApp({
    logger: { error: ({ err }) => seen.push(err.message) },
    routes: [
      get("/tags", { query: { tag: t.string.list() } }, ({ query, setCookie }) => {
        setCookie("a", "1");
        setCookie("b", "2");
        return query.tag;
      }),
      post("/json", { body: t.json() }, ({ body }) => body),
      post("/form", { form: { tag: t.string.list() } }, ({ form }) => form),
      post("/native", ({ request }) => ({
        isNative: request.constructor === Request,
        hasBody: request.body !== null,
      })),
      get(
        "/stream",
        () =>
          new ReadableStream({
            start: (stream) => stream.enqueue("open"),
            cancel: () => void seen.push("cancelled"),
          }),
      ),
    ],
  });
  return { handler: toNodeHandler(app), seen };
}

async function listen(server) {
  await once(server, "listening");
  onTestFinished(() => {
    server.close();
    server.closeAllConnections?.();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

const HOSTS = {
  express: (handler) =>
    listen(express().use("/app", handler).listen(0, "127.0.0.1")).then((url) => `${url}/app`),
  "express, behind its body parsers": (handler) =>
    listen(express().use(express.json(), express.urlencoded(), handler).listen(0, "127.0.0.1")),
  async fastify(handler) {
    const fastify = Fastify({ forceCloseConnections: true });
    fastify.removeAllContentTypeParsers();
    fastify.addContentTypeParser("*", (_request, _body, done) => done(null));
    fastify.all("/*", (request, reply) => handler(request.raw, reply.hijack().raw));
    onTestFinished(() => fastify.close());
    return fastify.listen({ port: 0, host: "127.0.0.1" });
  },
};

describe.each(Object.keys(HOSTS))("inside %s", (name) => {
  test("queries, cookies, bodies and streams pass through", async () => {
    const { handler, seen } = createEmbedded();
    const url = await HOSTS[name](handler);
    const postTo = async (path, body, headers) =>
      (await fetch(url + path, { method: "POST", body, headers })).json();

    const tags = await fetch(`${url}/tags?tag=a&tag=b`);
    expect([await tags.json(), tags.headers.getSetCookie()]).toEqual([
      ["a", "b"],
      ["a=1; Path=/", "b=2; Path=/"],
    ]);
    expect(await postTo("/json", '{ "é": [] }', { "content-type": "application/json" })).toEqual({
      é: [],
    });
    expect(await postTo("/json", "{}", { "content-type": "application/json" })).toEqual({});
    expect(await postTo("/form", new URLSearchParams("tag=a&tag=b"))).toEqual({ tag: ["a", "b"] });
    expect(await postTo("/native", "x")).toEqual({ isNative: true, hasBody: true });

    await (await fetch(`${url}/stream`)).body.cancel();
    await expect.poll(() => seen).toEqual(["cancelled"]);
  });
});

test("a body that middleware has read beyond recovery is a logged error that says so", async () => {
  const { handler, seen } = createEmbedded();
  const url = await listen(
    express()
      .use(express.urlencoded({ extended: true }), handler)
      .listen(0, "127.0.0.1"),
  );
  const response = await fetch(`${url}/form`, {
    method: "POST",
    body: new URLSearchParams("a[b]=1"),
  });
  expect([response.status, seen]).toEqual([
    500,
    [expect.stringContaining("Mount the app before it")],
  ]);
});

test("on node:http2", async () => {
  const { handler, seen } = createEmbedded();
  const session = http2.connect(await listen(http2.createServer(handler).listen(0, "127.0.0.1")));
  onTestFinished(() => session.destroy());

  async function request(method, path, body) {
    const headers = { ":method": method, ":path": path, "content-type": "application/json" };
    const stream = session.request(headers, { endStream: body === undefined });
    if (body !== undefined) stream.end(body);
    const [head] = await once(stream, "response");
    return { ...head, json: JSON.parse(Buffer.concat(await stream.toArray())) };
  }

  expect(await request("GET", "/tags?tag=a")).toMatchObject({
    json: ["a"],
    "set-cookie": ["a=1; Path=/", "b=2; Path=/"],
  });
  expect((await request("POST", "/json", "[1]")).json).toEqual([1]);
  expect((await request("POST", "/native")).json).toEqual({ isNative: true, hasBody: false });
  expect(await request("TRACE", "/tags")).toMatchObject({ ":status": 405 });

  const stream = session.request({ ":path": "/stream" });
  await once(stream, "data");
  stream.close(http2.constants.NGHTTP2_CANCEL);
  await expect.poll(() => seen).toEqual(["cancelled"]);
});

test("beside Vite on one server, each gets its own sockets, and a POST that offers h2c is answered", async () => {
  const handler = toNodeHandler(
    createApp({
      routes: [
        get("/*", () => "page"),
        post("/echo", { body: t.text }, ({ body }) => body),
        websocket("/ws", () => ({ open: (socket) => socket.send("ours") })),
      ],
    }),
  );
  const server = createHttpServer(handler).on("upgrade", handler.upgrade);
  const vite = await createViteServer({
    root: temporaryFolder(),
    configFile: false,
    logLevel: "silent",
    server: { middlewareMode: true, ws: { server }, watch: null },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => vite.close().then(() => server.close()));
  const url = `http://127.0.0.1:${server.address().port}`;

  await (await openSocket(url, "/", { protocols: ["vite-hmr"] })).expectMessages(
    '{"type":"connected"}',
  );
  await (await openSocket(url, "/ws")).expectMessages("ours");
  const headers = { connection: "Upgrade", upgrade: "h2c" };
  expect((await send(url, "/echo", { method: "POST", body: "kept", headers })).text).toBe("kept");
});
