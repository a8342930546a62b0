import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { describe, expect, onTestFinished, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { onEveryRuntime, PROCESS_TARGETS, start } from "../harness/suite.ts";

const ENDPOINT = "/mcp/shops/{shop}";
const ERAS = { "2026-07-28": { versionNegotiation: { mode: { pin: "2026-07-28" } } }, "2025": {} };
const INITIALIZE = {
  protocolVersion: "2025-11-25",
  capabilities: {},
  clientInfo: { name: "raw", version: "1" },
};
const config = { mcp: {}, options: { sse: { heartbeatMs: 100 } } };

async function connect(server, era, { user = "ann", shop = "one" } = {}) {
  const headers = { authorization: user };
  const transport = new StreamableHTTPClientTransport(new URL(`${server.url}/mcp/shops/${shop}`), {
    fetch: (url, init) =>
      fetch(url, {
        ...init,
        headers: { ...Object.fromEntries(new Headers(init.headers)), ...headers },
      }),
  });
  const client = new Client({ name: "test", version: "1" }, ERAS[era]);
  await client.connect(transport);
  onTestFinished(() => client.close());
  const call = (name, values = {}, options = {}) =>
    client.callTool({ name, arguments: values }, options);
  return {
    client,
    transport,
    headers,
    call,
    textOf: async (...all) => (await call(...all)).content[0].text,
  };
}

function rpc(server, method, params, headers = {}, path = "/mcp/shops/one") {
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  return server.post(path, body, "application/json", {
    accept: "application/json, text/event-stream",
    authorization: "ann",
    ...headers,
  });
}

/** Listens for changes in the way of the era, and resolves once the server has the listener. */
async function listenForChanges(server, era, shop) {
  const { client } = await connect(server, era, { shop });
  const heard = [];
  client.setNotificationHandler("notifications/tools/list_changed", () => heard.push("tools"));
  client.setNotificationHandler("notifications/resources/updated", ({ params }) =>
    heard.push(params.uri),
  );
  if (era === "2025") await client.subscribeResource({ uri: "shop://hours" });
  else await client.listen({ toolsListChanged: true, resourceSubscriptions: ["shop://hours"] });
  await expect
    .poll(async () => (await server.get(`/send/about?path=/mcp/shops/${shop}`)).json.clients)
    .toBe(1);
  return { client, heard };
}

onEveryRuntime(config, (server) => {
  test.for([
    ["test_sampling", "sampling/createMessage"],
    ["test_elicitation", "elicitation/create"],
  ])(
    "the question of %s reaches a client that has no notification stream",
    async ([name, method], { skip }) => {
      server.needs("mcpSessions", skip);
      const capabilities = { sampling: {}, elicitation: {} };
      const opened = await rpc(
        server,
        "initialize",
        { ...INITIALIZE, capabilities },
        {},
        "/mcp/spec",
      );
      const session = { "mcp-session-id": opened.headers["mcp-session-id"] };
      onTestFinished(() => server.send("DELETE", "/mcp/spec", { headers: session }));
      const call = await server.listen("/mcp/spec", {
        method: "POST",
        headers: {
          accept: "application/json, text/event-stream",
          "content-type": "application/json",
          ...session,
        },
        body: JSON.stringify({
          jsonrpc: "2.0",
          id: 2,
          method: "tools/call",
          params: { name, arguments: {} },
        }),
      });
      await expect.poll(() => call.data().join()).toContain(`"method":"${method}"`);
    },
  );

  describe.each(Object.keys(ERAS))("a client of %s", (era) => {
    const needsSessionIfOld = (skip) => era === "2025" && server.needs("mcpSessions", skip);

    test("reaches tools, prompts, resources and templates, through inputs, services and interceptors", async () => {
      const { client, transport, textOf } = await connect(server, era);
      expect(await textOf("whoami")).toBe("ann in one at noon as ann");
      expect(
        (await client.getPrompt({ name: "greet", arguments: { name: "you" } })).messages[0].content
          .text,
      ).toBe("Hello, you");
      expect((await client.readResource({ uri: "shop://hours" })).contents[0].text).toBe("9 to 5");
      expect((await client.readResource({ uri: "shop://items/7" })).contents[0].text).toBe(
        "item 7",
      );
      expect(transport.sessionId !== undefined).toBe(
        era === "2025" && server.capabilities.mcpSessions,
      );
    });

    test("gets its own answer and progress, while others use the same request id", async () => {
      const keys = [1, 2, 3, 4].map((n) => `${era}-same-id-${n}`);
      const clients = await Promise.all(keys.map(() => connect(server, era)));
      const progressed = [];
      const answers = clients.map(({ textOf }, n) =>
        textOf("wait", { key: keys[n] }, { onprogress: () => progressed.push(keys[n]) }),
      );
      await expect.poll(() => progressed.toSorted()).toEqual(keys);
      for (const key of keys.toReversed()) await server.openGate(key);
      expect(await Promise.all(answers)).toEqual(keys);
    });

    test("cancels a call", async ({ skip }) => {
      server.needs(era === "2025" ? "mcpSessions" : "promptDisconnect", skip);
      const [key, controller] = [`${era}-cancel`, new AbortController()];
      const calling = (await connect(server, era)).call(
        "wait",
        { key },
        { signal: controller.signal },
      );
      await expect.poll(() => server.notes(`waiting:${key}`)).toHaveLength(1);
      controller.abort();
      await expect(calling).rejects.toThrow();
      await expect.poll(() => server.notes(key)).toEqual(["cancelled"]);
      await expect.poll(() => server.metric("mcp_requests_active")).toBe(0);
      expect(
        await server.metric("mcp_request_duration_seconds_count", { outcome: "cancelled" }),
      ).toBeGreaterThan(0);
    });

    test("is told a deliberate error, but not an unexpected one, which is logged", async () => {
      const shop = `errors-${era}`;
      const { client, call } = await connect(server, era, { shop });
      await server.post("/probe/reset-metrics");
      expect(await call("refuse")).toMatchObject({
        isError: true,
        content: [{ text: "Out of stock." }],
      });
      expect(await call("crash")).toMatchObject({
        isError: true,
        content: [{ text: "Internal error" }],
      });
      await expect(client.readResource({ uri: "shop://items/crash" })).rejects.toThrow(
        /Internal error$/,
      );
      await expect(call("nothing")).rejects.toThrow("not found");

      expect((await server.logs(`/mcp/shops/${shop}`)).map(({ error }) => error)).toEqual(
        Array(2).fill("password is hunter2"),
      );
      for (const outcome of ["tool_error", "internal_error", "protocol_error"]) {
        expect(
          await server.metric("mcp_request_duration_seconds_count", {
            endpoint: ENDPOINT,
            method: "tools/call",
            outcome,
          }),
          outcome,
        ).toBe(1);
      }
    });

    test("hears of the changes that it listens for, until it leaves", async ({ skip }) => {
      needsSessionIfOld(skip);
      const shop = `changes-${era}`;
      const { client, heard } = await listenForChanges(server, era, shop);
      await server.post(`/mcp/notify/${shop}`);
      await expect.poll(() => heard).toEqual(["shop://hours", "tools"]);
      await expect.poll(() => server.metric("mcp_streams_active")).toBe(1);

      await client.close();
      await expect.poll(() => server.metric("mcp_streams_active")).toBe(0);
      expect(
        await server.metric("mcp_stream_duration_seconds_count", {
          endpoint: ENDPOINT,
          reason: "client_left",
        }),
      ).toBeGreaterThan(0);
    });

    test("sees routes as tools, with the schemas of their inputs", async () => {
      const { tools } = await (await connect(server, era)).client.listTools();
      expect(tools.find(({ name }) => name === "get_order")).toMatchObject({
        description: "Finds an order",
        annotations: { readOnlyHint: true },
        inputSchema: {
          required: ["params"],
          properties: {
            params: { required: ["id"] },
            query: { properties: { detail: { enum: ["short", "long"], default: "short" } } },
          },
        },
      });
      expect(tools.find(({ name }) => name === "add_order").inputSchema).toMatchObject({
        properties: { body: { $ref: "#/$defs/Schema1" } },
        $defs: { Schema1: { properties: { parts: { items: { $ref: "#/$defs/Schema1" } } } } },
      });
    });

    test("calls routes with the credentials of each call, through their interceptors", async () => {
      const { call, textOf, headers } = await connect(server, era);
      headers["x-call"] = "later";
      expect(JSON.parse(await textOf("get_order", { params: { id: "a/b" } }))).toEqual({
        id: "a/b",
        detail: "short",
        clientAddress: "127.0.0.1",
        user: "ann",
        trace: "later",
      });
      expect((await call("get_logo")).content).toEqual([
        { type: "image", mimeType: "image/png", data: "iVA=" },
      ]);

      const admin = await connect(server, era, { user: "admin" });
      expect(await admin.textOf("add_order", { body: { name: "x" } })).toBe('{"name":"x"}');
      for (const [name, values, cause] of [
        ["add_order", { body: { name: "x" } }, "Admins only."],
        ["get_order", { params: { id: "1" }, query: { detail: "all" } }, "one of short, long"],
        ["get_order", { params: { id: "all" } }, "do not lead to"],
        ["get_order", { params: { id: ".." } }, "cannot be missing"],
        [
          "get_order",
          { params: { id: "1" }, headers: { authorization: "admin" } },
          '"headers" is not an argument',
        ],
      ]) {
        expect(await call(name, values)).toMatchObject({
          isError: true,
          content: [{ text: expect.stringContaining(cause) }],
        });
      }
    });
  });

  test.for([
    [{ authorization: "" }, 401],
    [{ host: "rebound.example" }, 403],
    [{ origin: "https://evil.example" }, 403],
    [{ host: "shop.example", origin: "https://shop.example" }, 200],
  ])("initialize with %j gets a %i", async ([headers, status]) => {
    expect((await rpc(server, "initialize", INITIALIZE, headers)).status).toBe(status);
  });

  test("a factory can refuse, and broken JSON gets a JSON-RPC error", async () => {
    expect((await rpc(server, "initialize", INITIALIZE, {}, "/mcp/shops/closed")).json.detail).toBe(
      "No such shop.",
    );
    const broken = await server.post("/mcp/spec", "{", "application/json", {
      accept: "application/json, text/event-stream",
    });
    expect([broken.status, broken.json.error.code]).toEqual([400, -32700]);
  });

  test("a session belongs to its caller and its path, and ends on DELETE", async ({ skip }) => {
    server.needs("mcpSessions", skip);
    const session = {
      "mcp-session-id": (await rpc(server, "initialize", INITIALIZE)).headers["mcp-session-id"],
    };
    expect((await rpc(server, "ping", {}, { ...session, authorization: "bob" })).status).toBe(404);
    expect((await rpc(server, "ping", {}, session, "/mcp/shops/two")).status).toBe(404);
    expect((await rpc(server, "made/up", {}, session)).text).toContain("-32601");
    expect(await server.metric("mcp_request_duration_seconds_count", { method: "other" })).toBe(1);

    expect(
      (
        await server.send("DELETE", "/mcp/shops/one", {
          headers: { ...session, authorization: "ann" },
        })
      ).status,
    ).toBe(200);
    expect((await rpc(server, "ping", {}, session)).status).toBe(404);
    expect(
      await server.metric("mcp_session_duration_seconds_count", {
        endpoint: ENDPOINT,
        reason: "client_closed",
      }),
    ).toBe(1);
  });
});

describe.each(PROCESS_TARGETS)("sessions on %s", (target) => {
  test("are capped, and expire when idle but not while a stream is open", async () => {
    const server = await start(target, { ...config, mcp: { sessions: { max: 2, idleMs: 1000 } } });
    const { client } = await listenForChanges(server, "2025", "one");
    await rpc(server, "initialize", INITIALIZE);
    expect((await rpc(server, "initialize", INITIALIZE)).json).toMatchObject({
      status: 503,
      detail: expect.stringContaining("sessions.max"),
    });

    await expect
      .poll(() => server.metric("mcp_session_duration_seconds_count", { reason: "idle" }))
      .toBe(1);
    expect([await client.ping(), await server.metric("mcp_sessions_active")]).toEqual([{}, 1]);
  });

  test("end at a stop, after their running calls", async () => {
    const server = await start(target, {
      ...config,
      profile: "mcpPrinted",
      serve: { drainMs: 60_000 },
    });
    await listenForChanges(server, "2025", "one");
    await listenForChanges(server, "2026-07-28", "two");
    const { textOf } = await connect(server, "2025");
    const running = textOf("nap");
    await expect.poll(() => server.notes("napping")).toHaveLength(1);

    await server.post("/probe/stop");
    expect([await running, await server.exited]).toEqual(["rested", 0]);
    expect(server.output().match(/SESSION \w+/g)).toEqual(Array(2).fill("SESSION server_stopping"));
  });

  test("can be turned off", async () => {
    const { transport, textOf } = await connect(
      await start(target, { mcp: { sessions: false } }),
      "2025",
    );
    expect([transport.sessionId, await textOf("whoami")]).toEqual([
      undefined,
      "ann in one at noon as ann",
    ]);
  });
});

describeWith("redis-server", "behind Redis", () => {
  test.for(Object.keys(ERAS))(
    "a change on one instance reaches a client of %s on another",
    async (era) => {
      const redis = await startRedis();
      onTestFinished(redis.remove);
      const [listening, changing] = await Promise.all(
        ["bun", "deno"].map((target) => start(target, { ...config, redis: { url: redis.url } })),
      );
      const { heard } = await listenForChanges(listening, era, "one");
      await changing.post("/mcp/notify/one");
      await expect.poll(() => heard).toEqual(["shop://hours", "tools"]);
    },
  );
});

onEveryRuntime(config, (server) => {
  test.for([
    ["*/*", "application/json"],
    ["", "application/json"],
    ["application/json", "application/json"],
    ["text/event-stream", "text/event-stream; charset=utf-8"],
    ["application/json, text/event-stream", "text/event-stream; charset=utf-8"],
  ])("a 2025 client that accepts %j is answered in %s", async ([accept, type]) => {
    const opened = await rpc(server, "initialize", INITIALIZE, { accept });
    const id = opened.headers["mcp-session-id"];
    const called = await rpc(
      server,
      "tools/call",
      { name: "whoami" },
      { accept, ...(id && { "mcp-session-id": id }) },
    );
    expect([opened.status, opened.headers["content-type"], called.headers["content-type"]]).toEqual(
      [200, type, type],
    );
    const message =
      type === "application/json" ? called.json : JSON.parse(/^data: (.+)/m.exec(called.text)[1]);
    expect(message).toMatchObject({
      id: 1,
      result: { content: [{ text: "ann in one at noon as ann" }] },
    });
  });

  test("a client that takes neither type gets a 406", async () => {
    expect((await rpc(server, "initialize", INITIALIZE, { accept: "text/html" })).status).toBe(406);
  });

  test.for(["shop/audit", "shop/unheard-of"])(
    "the error of the method %s is hidden and logged",
    async (method) => {
      const path = `/mcp/guarded/${method.slice(5)}`;
      const { text } = await rpc(server, method, {}, { authorization: "Bearer good" }, path);
      expect(text).toContain("Internal error");
      expect(text).not.toContain("hunter2");
      expect(await server.logs(path)).toMatchObject([{ error: "password is hunter2" }]);
    },
  );

  test.for(["returned", "thrown"])(
    "a refusal that authInfo has %s is a 401 with its challenge",
    async (way) => {
      const call = (token) =>
        rpc(
          server,
          "tools/call",
          { name: "run" },
          { authorization: `Bearer ${token}` },
          `/mcp/guarded/${way}`,
        );
      expect(await call("bad")).toMatchObject({
        status: 401,
        headers: { "www-authenticate": expect.stringContaining('Bearer error="invalid_token"') },
      });
      expect(await server.notes(`ran:${way}`)).toEqual([]);
      await call("good");
      expect(await server.notes(`ran:${way}`)).toEqual([true]);
    },
  );

  test("a route with whole schemas is a tool", async () => {
    const ask = async (method, params) =>
      (
        await rpc(
          server,
          method,
          params,
          { authorization: "Bearer good", accept: "application/json" },
          "/mcp/guarded/tools",
        )
      ).json.result;
    const { inputSchema } = (await ask("tools/list")).tools.find(
      ({ name }) => name === "find_orders",
    );
    expect(inputSchema.properties).toMatchObject({
      params: { properties: { shop: { type: "number" } } },
      query: { properties: { filter: { type: "object" } }, required: ["filter"] },
    });
    const query = { filter: { color: "red" }, tag: ["a"] };
    const { content } = await ask("tools/call", {
      name: "find_orders",
      arguments: { params: { shop: 7 }, query },
    });
    expect(JSON.parse(content[0].text)).toEqual({ shop: 7, ...query });
  });
});
