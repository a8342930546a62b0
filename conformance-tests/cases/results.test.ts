import { once } from "node:events";
import { createServer } from "node:http";
import * as zlib from "node:zlib";
import { ClientError, createClient } from "soklet-ts/client";
import { afterAll, describe, expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";

const COMPRESS = {
  gzip: zlib.gzipSync,
  GZIP: zlib.gzipSync,
  deflate: zlib.deflateSync,
  br: zlib.brotliCompressSync,
  zstd: zlib.zstdCompressSync,
};
const CONTENTS = {
  short: Buffer.from("héllo"),
  long: Buffer.from(Array.from({ length: 100_000 }, (_, n) => n * n).join()),
  binary: Buffer.concat([Buffer.from([0xfe, 0xed]), Buffer.alloc(5000, 0x81)]),
};

const upstream = createServer(async (req, res) => {
  const [, coding, content] = req.url.split("/");
  const sent = Buffer.concat(await req.toArray());
  if (coding === "echo") return res.end(`${req.headers["content-length"]} ${sent}`);
  res.setHeader("content-type", "application/x-test").setHeader("content-encoding", coding);
  res.end(COMPRESS[coding](CONTENTS[content]));
}).listen(0, "127.0.0.1");
await once(upstream, "listening");
const UPSTREAM = `http://127.0.0.1:${upstream.address().port}`;
afterAll(() => upstream.close().closeAllConnections());

onEveryRuntime({ options: { asyncContext: true, sse: { heartbeatMs: 100 } } }, (server) => {
  test.for([
    ["document", '{"name":"ann"}'],
    ["documents", '[{"name":"ann"}]'],
    ["decimal", "1.50"],
    ["url", "https://a.example/"],
    ["search", "a=1"],
    ["set", '{"roles":["a"],"empty":{},"none":[]}'],
    ["map", '{"a":["1"]}'],
    ["map-in-toJSON", '[{"1":2}]'],
    ["headers", '{"headers":{"a":"1"},"search":{"a":["1","2"]}}'],
    ["async-literal", "streamed"],
    ["iterable-page", '{"data":[1]}'],
  ])("the result %s is sent as what it holds", async ([kind, text]) => {
    expect(await server.get(`/model/${kind}`)).toMatchObject({ status: 200, text });
  });

  test("FormData is sent as a form", async () => {
    expect((await (await fetch(`${server.url}/model/form`)).formData()).get("name")).toBe("ann");
  });

  test.for(
    "iterator generator sync-literal nested-iterator nested-promise nested-blob object-keys equal-keys result-in-json getters objects".split(
      " ",
    ),
  )("the result %s would be emptied, and is a logged 500", async (kind) => {
    expect((await server.get(`/model/${kind}`)).status).toBe(500);
    expect(await server.logs(`/model/${kind}`)).toHaveLength(1);
  });

  test("an error status stands although its body has an Error in it", async () => {
    expect(await server.get("/model/error-status")).toMatchObject({
      status: 400,
      text: '{"error":{}}',
    });
  });

  test.for([
    ["redirect", 303, { location: "/login" }, ""],
    ["response", 401, { "www-authenticate": "Basic" }, "no"],
    ["json", 409, {}, '{"taken":true}'],
  ])("a thrown %s is the answer", async ([kind, status, headers, text]) => {
    expect(await server.get(`/thrown/${kind}`)).toMatchObject({
      status,
      text,
      headers: { ...headers, "set-cookie": ["kept=1; Path=/"] },
    });
    expect(await server.logs(`/thrown/${kind}`)).toEqual([]);
  });

  test.for(["generator", "binary", "response", "events"])(
    "a %s that throws at once gets its status",
    async (kind) => {
      expect((await server.get(`/refusing/${kind}`)).json).toMatchObject({
        status: 403,
        detail: "Not yours.",
      });
      expect(await server.metric("sse_streams_active")).toBeFalsy();
    },
  );

  test("the headers of an event stream do not wait for a slow first event", async () => {
    const stream = await server.listen("/slow-events/first-event");
    await server.openGate("first-event");
    await stream.expectData("late");
  });

  test.for(["plain", "html"])(
    "each chunk of text/%s leaves when it is made, although gzip is accepted",
    async (type) => {
      const response = await server.open(`/steps/${type}/steps-${type}`, {
        headers: { "accept-encoding": "gzip, br" },
      });
      expect(String(await once(response, "data"))).toBe("first");
      await server.openGate(`steps-${type}`);
      expect(String(await once(response, "data"))).toBe("second");
    },
  );

  test("an HttpError after some events reaches the typed client, and others as an error event", async () => {
    const received = [];
    const failure = await (async () => {
      for await (const { data } of await createClient(server.url).get("/failing-events"))
        received.push(data);
    })().catch((error) => error);
    expect(received).toEqual(["before"]);
    expect(failure).toBeInstanceOf(ClientError);
    expect(failure).toMatchObject({ status: 429, problem: { detail: "Out of tokens." } });

    const stream = await server.listen("/failing-events");
    await expect.poll(() => stream.events.map(({ event }) => event)).toEqual([undefined, "error"]);
  });

  test.for(["events", "generator"])(
    "an sse route that returns %s is a logged 500 that shows the fix",
    async (kind) => {
      expect((await server.get(`/mistaken/${kind}`)).status).toBe(500);
      expect(await server.logs(`/mistaken/${kind}`)).toMatchObject([
        { error: expect.stringContaining("from get() or post()") },
      ]);
    },
  );

  test.for([
    ["own", 422, []],
    ["bug", 500, [{ error: "a bug" }]],
    ["same", 413, []],
  ])("after a failed read, the handler's %s error counts", async ([kind, status, logs]) => {
    expect((await server.post(`/caught/${kind}`, ["0123456789", "more"])).status).toBe(status);
    expect(await server.logs(`/caught/${kind}`)).toMatchObject(logs);
  });

  test.for(["GET", "HEAD"])("an asynchronous cancel finishes after a %s", async (method) => {
    (await server.open(`/slow-cancel/cancel-${method}`, { method })).destroy();
    await expect.poll(() => server.notes(`cancel-${method}`)).toEqual(["cancelled"]);
  });

  test("an interceptor that drops the result gives a 204, and one warning with the fix", async () => {
    for (const path of ["/forgotten", "/forgotten", "/forgotten/nothing"])
      expect((await server.get(path)).status).toBe(204);
    expect(await server.logs("/forgotten")).toMatchObject([
      { message: expect.stringMatching(/forgetful.*return result/) },
    ]);
    expect(await server.logs("/forgotten/nothing")).toEqual([]);
  });

  test("a handler that fails after its interceptor has returned is logged", async () => {
    expect((await server.get("/forgotten/unawaited")).status).toBe(204);
    await expect
      .poll(() => server.logs("/forgotten/unawaited"))
      .toMatchObject([{ error: "too late" }]);
  });

  describe("currentContext() and the app's own async store", () => {
    test.for(["generator", "late", "binary", "events"])("are there in a %s", async (kind) => {
      const texts = await Promise.all(
        ["a", "b"].map(async (key) => (await server.get(`/stores/${key}/${kind}`)).text),
      );
      expect(texts.map((text) => text.match(/\w+ \w+;/g))).toEqual([
        Array(3).fill("a a;"),
        Array(3).fill("b b;"),
      ]);
    });

    test("are there in a socket's callbacks", async () => {
      const socket = await server.socket("/stores/ws/socket");
      socket.send("");
      await socket.expectMessages("ws ws;", "ws ws;");
      socket.close();
      await expect.poll(() => server.notes("ws")).toEqual(["ws ws;"]);
    });

    test("are there in an event stream's callbacks", async () => {
      const stream = await server.listen("/stores/es/sse");
      await server.broadcast("/stores/es/sse", "any");
      await stream.expectData("es es;");
      stream.close();
      await expect.poll(() => server.notes("es")).toEqual(["es es;"]);
    });
  });

  describe.each(Object.keys(COMPRESS))("an upstream in %s", (coding) => {
    test.for(Object.keys(CONTENTS))("has its %s content returned as it is", async (content) => {
      const { bytes, headers } = await server.get(`/proxy?to=${UPSTREAM}/${coding}/${content}`);
      expect(headers["content-encoding"] ?? "identity").toBe("identity");
      expect(bytes.equals(CONTENTS[content])).toBe(true);
    });

    test.for(Object.keys(CONTENTS))(
      "has its %s content labelled truly in a new Response",
      async (content) => {
        const response = await fetch(
          `${server.url}/rewrapped?to=${UPSTREAM}/${coding}/${content}`,
          {
            headers: { "accept-encoding": "gzip, deflate, br, zstd" },
          },
        );
        expect(Buffer.from(await response.arrayBuffer()).equals(CONTENTS[content])).toBe(true);
      },
    );

    test("is not confused with a handler's own compressed bytes", async () => {
      const response = await fetch(`${server.url}/precompressed/${coding}`, {
        method: "POST",
        body: COMPRESS[coding](CONTENTS.short),
        headers: { "accept-encoding": coding },
      });
      expect(await response.text()).toBe("héllo");
    });
  });

  test("a request that is passed on keeps its Content-Length", async () => {
    expect((await server.post(`/forwarded?to=${UPSTREAM}/echo`, "hello")).text).toBe("5 hello");
    const large = "x".repeat(2_000_000);
    expect((await server.post(`/forwarded?to=${UPSTREAM}/echo`, large)).text).toBe(
      `${server.capabilities.forwardedLength ? large.length : undefined} ${large}`,
    );
  });

  test.for(["text", "stream"])(
    "a body of declared length that stalls in request's %s is a 408",
    async (way) => {
      using connection = await server.connect();
      connection.write(`POST /stalled/${way} HTTP/1.1\r\nHost: h\r\nContent-Length: 5\r\n\r\nhe`);
      await expect.poll(connection.statuses).toEqual([408]);
    },
  );
});

onEveryRuntime({ profile: "countingEvents", options: { sse: { heartbeatMs: 100 } } }, (server) => {
  test("eventsWritten counts without the default collector", async () => {
    await server.post("/generate/counted", "3");
    await expect.poll(() => server.notes("eventsWritten")).toEqual([3]);
  });
});
