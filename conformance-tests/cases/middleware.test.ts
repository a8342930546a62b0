import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { AS_EVENT_SOURCE } from "../harness/events.ts";
import { onEveryRuntime } from "../harness/suite.ts";

const FRIEND = "https://friend.example";
const HARMLESS = ["mutate", "copy", "silent", "called"];
const options = { limits: { handlerMs: 1500 }, sse: { heartbeatMs: 50 } };

onEveryRuntime({ fixture: "shipping", options }, (server) => {
  const styled = (style, path, headers) => server.get(path, { "x-style": style, ...headers });

  describe.each(HARMLESS)("middleware in the style %s", (style) => {
    const headers = { "x-style": style };

    test("surrounds every kind of answer", async () => {
      const preflight = { ...headers, origin: FRIEND, "access-control-request-method": "POST" };
      const answers = [
        [200, await styled(style, "/text")],
        [200, await server.send("HEAD", "/text", { headers })],
        [204, await styled(style, "/empty")],
        [204, await server.send("OPTIONS", "/echo", { headers: preflight })],
        [301, await styled(style, "/mounted")],
        [302, await styled(style, "/redirect")],
        [400, await styled(style, "/%ff")],
        [404, await styled(style, "/nowhere")],
        [405, await styled(style, "/echo")],
        [413, await server.post("/echo", "x".repeat(11), "text/plain", headers)],
        [414, await styled(style, `/?${"a".repeat(9000)}`)],
        [500, await styled(style, "/broken")],
        [503, await styled(style, "/slow")],
      ];
      for (const [status, answer] of answers) {
        expect(answer).toMatchObject({
          status,
          headers: {
            "x-inner": "yes",
            "x-outer": expect.stringMatching(/^true \//),
            "x-content-type-options": "nosniff",
          },
        });
      }
    });

    test("keeps a body, its length and each cookie once", async () => {
      const { text, headers: got } = await styled(style, "/text");
      expect([text, got["content-length"]]).toEqual(["quiet", "5"]);
      expect(got["set-cookie"]).toEqual(["a=1; Path=/", "b=2; Path=/"]);
    });

    test("keeps a file's range", async () => {
      const whole = await server.get("/files/digits.txt");
      const part = await styled(style, "/files/digits.txt", { range: "bytes=1-3" });
      expect([part.status, part.text]).toEqual([206, whole.text.slice(1, 4)]);
    });

    test("lets a stream flow, and end when its client leaves", async () => {
      const response = await server.open(`/stream/${style}`, { headers });
      const chunks = response.setEncoding("utf8")[Symbol.asyncIterator]();
      expect((await chunks.next()).value).toBe("first");
      response.destroy();
      await server.openGate(style);
      await expect.poll(() => server.notes(`closed:${style}`)).toEqual([true]);
    });

    test("lets events and sockets through, with its headers", async () => {
      const stream = await server.listen(`/live/rooms/${style}`, { headers });
      await server.broadcast(`/live/rooms/${style}`, "one");
      await stream.expectData("one");
      expect(stream.response.headers["x-inner"]).toBe("yes");

      const socket = await server.socket("/socket", { headers });
      socket.send("echo");
      await socket.expectMessages("echo");
      expect(socket.headers["x-inner"]).toBe("yes");
    });
  });

  describe("middleware", () => {
    test("can rewrite a body, which is compressed afterwards", async () => {
      const { bytes } = await styled("transform", "/large", { "accept-encoding": "gzip" });
      expect(gunzipSync(bytes).toString()).toBe("QQuiet ".repeat(1000));
    });

    test("can rewrite an event stream, which is still closed when its client leaves", async () => {
      const stream = await server.listen("/live/rooms/loud", {
        headers: { "x-style": "transform" },
      });
      await server.broadcast("/live/rooms/loud", "quiet");
      await stream.expectData("QQuiet");
      stream.close();
      await expect.poll(() => server.metric("sse_streams_active")).toBe(0);
    });

    test("can read a clone, of a file too", async () => {
      for (const path of ["/text", "/files/digits.txt"]) {
        const { status, text } = await styled("clone", path);
        expect([status, await server.notes(`clone:${path}`)]).toEqual([200, [text]]);
      }
    });

    test("can read the request's body, which the route still gets", async () => {
      const { text, headers } = await server.post("/echo", "both", "text/plain", {
        "x-style": "peek",
      });
      expect([text, headers["x-peeked"]]).toEqual(["both", "both"]);
    });

    test("can remove a header that the handler set", async () => {
      expect((await styled("remove", "/text")).headers).not.toHaveProperty("x-handler");
    });

    test.for(Object.entries({ replace: 200, throwLate: 418 }))(
      "that gives another answer (%s) keeps cookies and CORS, and frees what it drops",
      async ([style, status]) => {
        expect(await styled(style, "/text", { origin: FRIEND })).toMatchObject({
          status,
          headers: {
            "access-control-allow-origin": FRIEND,
            "set-cookie": ["a=1; Path=/", "b=2; Path=/"],
            "x-outer": "true /text",
          },
        });
        await styled(style, `/stream/${style}`);
        await server.openGate(style);
        await expect.poll(() => server.notes(`closed:${style}`)).toEqual([true]);
        expect((await styled(style, "/live/rooms/dropped")).status).toBe(status);
        await expect
          .poll(async () => (await server.get("/send/about?path=/live/rooms/dropped")).json.clients)
          .toBe(0);
      },
    );

    test("that answers early refuses a socket, and lets an EventSource come back", async () => {
      await expect(server.socket("/socket", { headers: { "x-style": "early" } })).rejects.toThrow(
        "503",
      );
      expect((await styled("early", "/live/rooms/a", AS_EVENT_SOURCE)).text).toMatch(/retry: \d+/);
    });

    test.for(
      Object.entries({ consume: "already read", twice: "only once", forgetful: "must call next" }),
    )("with the mistake %s gives a logged 500", async ([style, words]) => {
      const { status, headers } = await styled(style, `/value/${style}`);
      expect([status, headers["x-outer"]]).toEqual([500, `true /value/${style}`]);
      expect(await server.logs(`/value/${style}`)).toMatchObject([
        { error: expect.stringContaining(words) },
      ]);
    });

    test("that hangs runs out of time, which the middleware around it sees", async () => {
      expect(await styled("hang", "/text")).toMatchObject({
        status: 503,
        headers: { "x-outer": "true /text" },
      });
    });
  });

  describe("secureHeaders", () => {
    test("gives a page a new nonce each time, and other answers none", async () => {
      const nonces = [];
      for (const { headers, text } of [await server.get("/page"), await server.get("/page")]) {
        nonces.push(/nonce="([^"]+)"/.exec(text)[1]);
        expect(headers["content-security-policy"]).toContain(
          `script-src 'self' 'nonce-${nonces.at(-1)}'`,
        );
      }
      expect(nonces[0]).not.toBe(nonces[1]);
      expect((await server.get("/text")).headers["content-security-policy"]).not.toContain("nonce");
    });

    test("leaves a route's own header alone", async () => {
      expect((await server.get("/own-policy")).headers["x-frame-options"]).toBe("DENY");
    });
  });

  describe("csrf", () => {
    test.for([
      [200, {}],
      [200, { "sec-fetch-site": "same-origin", origin: "null" }],
      [200, { "sec-fetch-site": "none" }],
      [200, { "sec-fetch-site": "cross-site", origin: "https://admin.example" }],
      [200, { "sec-fetch-site": "cross-site", origin: FRIEND }],
      [403, { "sec-fetch-site": "cross-site" }],
      [403, { "sec-fetch-site": "same-site", origin: "https://blog.example" }],
      [403, { origin: "null" }],
      [403, { origin: "https://admin.example.evil.example" }],
    ])("gives %i for %j, whatever the body's type", async ([status, headers]) => {
      for (const type of ["text/plain", "application/json", undefined])
        expect((await server.post("/callback/", "", type, headers)).status).toBe(200);
      for (const type of ["text/plain", "Application/X-WWW-Form-Urlencoded", undefined])
        expect((await server.post("/declared/accepted", "a", type, headers)).status).toBe(
          status === 200 ? 202 : 403,
        );
    });

    test("takes the app's own origin, also over TLS that a proxy ended, but not another port", async () => {
      const from = async (origin) =>
        (await server.post("/echo", "a", "text/plain", { origin })).status;
      expect(await from(server.url)).toBe(200);
      expect(await from(server.url.replace("http:", "https:"))).toBe(200);
      expect(await from("http://127.0.0.1:1")).toBe(403);
      expect((await server.get("/text", { "sec-fetch-site": "cross-site" })).status).toBe(200);
    });
  });

  describe("etag", () => {
    test("has the same tag on every runtime, for HEAD and for a compressed body", async () => {
      const tagOf = async (answer) => (await answer).headers.etag;
      expect(await tagOf(server.get("/text"))).toBe('W/"5-p3pdze-1g6ox2q"');
      expect(await tagOf(server.send("HEAD", "/text"))).toBe('W/"5-p3pdze-1g6ox2q"');
      expect(await tagOf(server.get("/value/quieu"))).not.toBe('W/"5-p3pdze-1g6ox2q"');
      expect(await tagOf(server.get("/large", { "accept-encoding": "gzip" }))).toBe(
        await tagOf(server.get("/large")),
      );
    });

    test("answers 304 with CORS and cookies, but with no new policy for the page that is kept", async () => {
      const { etag } = (await server.get("/text")).headers;
      for (const known of [etag, etag.slice(2), `"other", ${etag}`, "*"]) {
        const { status, text, headers } = await server.get("/text", {
          "if-none-match": known,
          origin: FRIEND,
        });
        expect([status, text, headers["set-cookie"].length]).toEqual([304, "", 2]);
        expect(headers).toMatchObject({ etag, "access-control-allow-origin": FRIEND });
        expect(headers).not.toHaveProperty("content-security-policy");
      }
      expect((await server.get("/text", { "if-none-match": '"other"' })).status).toBe(200);
    });

    test.for(['"v1"', 'W/"a,b"', "bare"])(
      "honours a handler's own tag %s, and closes its stream",
      async (tag) => {
        const { status } = await server.get(`/tagged?tag=${encodeURIComponent(tag)}`, {
          "if-none-match": tag,
        });
        expect(status).toBe(304);
        await expect.poll(() => server.notes(`closed:${tag}`)).toEqual([true]);
      },
    );

    test("leaves errors and other methods alone", async () => {
      const any = { "if-none-match": "*" };
      expect((await server.get("/nowhere", any)).status).toBe(404);
      expect((await server.post("/echo", "a", "text/plain", any)).status).toBe(200);
    });
  });

  test("accessLog has routed and refused requests, without their queries", async () => {
    await server.get("/value/logged?token=secret");
    await server.get("/%fe");
    expect(await server.notes("access:/value/logged")).toEqual([
      {
        time: expect.stringMatching(/^\d{4}-/),
        method: "GET",
        path: "/value/logged",
        route: "/value/{text}",
        status: 200,
        bytes: 6,
        durationMs: expect.any(Number),
        clientAddress: "127.0.0.1",
        requestId: expect.any(String),
      },
    ]);
    expect(await server.notes("access:/%fe")).toMatchObject([{ status: 400 }]);
  });
});
