import { describe, expect, test } from "vitest";
import { CLIENTS } from "../harness/sockets.ts";
import { onEveryRuntime } from "../harness/suite.ts";

const HANDSHAKE = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==",
};
const handshakeText = (path, headers = {}) =>
  `GET ${path} HTTP/1.1\r\nHost: h\r\n${Object.entries({ ...HANDSHAKE, ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`)
    .join("")}\r\n`;

const options = {
  cors: { origins: ["https://friend.example"] },
  websocket: { messageBytes: 100_000, receiveQueueBytes: 300_000, sendQueueBytes: 2 ** 22 },
};
let count = 0;

onEveryRuntime({ options }, (server) => {
  const expectClose = (key, close) =>
    expect
      .poll(() => server.notes(key))
      .toMatchObject([{ ...close, canSend: false, isAborted: true }]);

  describe.each(Object.entries(CLIENTS))("with the %s client", (_name, Client) => {
    async function connect(route = "echo", query = "", more = {}) {
      const key = `socket-${++count}`;
      return Object.assign(
        await server.socket(`/ws/${route}/${key}?${query}`, { Client, ...more }),
        { key },
      );
    }

    test("text and bytes come back as they were sent", async () => {
      const socket = await connect();
      for (const data of ["é🙂", "", new Uint8Array([0, 255]), new Uint8Array(0)])
        socket.send(data);
      await socket.expectMessages("é🙂", "", [0, 255], []);
    });

    test("the subprotocol is the one that both know", async () => {
      expect((await connect("echo", "", { protocols: ["a", "c", "b"] })).client.protocol).toBe("b");
    });

    test.for([
      [[4001, "bye"], 4001, "bye"],
      [[], 1005, ""],
    ])("the client's close %j reaches the endpoint once", async ([frame, code, reason]) => {
      const socket = await connect();
      socket.close(...frame);
      await socket.closed;
      await expectClose(socket.key, { code, reason, cause: "client_closed" });
    });

    test("the endpoint's close reaches the client", async () => {
      const socket = await connect();
      for (const text of ["before", "close", "after"]) socket.send(text);
      expect([await socket.closed, socket.messages]).toEqual([
        { code: 4000, reason: "asked to" },
        ["before"],
      ]);
      await expectClose(socket.key, { code: 4000, cause: "server_closed" });
    });

    test("a message at the limit passes, and one byte more closes with 1009", async () => {
      const socket = await connect();
      socket.send("é".repeat(50_000));
      await socket.expectMessages("é".repeat(50_000));
      socket.send(`${"é".repeat(50_000)}x`);
      expect((await socket.closed).code).toBe(1009);
      await expectClose(socket.key, { code: 1009, cause: "message_too_large" });
    });

    test("callbacks never overlap, and messages sent during a slow open come after it, in order", async () => {
      const socket = await connect("slow");
      for (const text of ["1", "2", "3"]) socket.send(text);
      socket.close();
      await expect
        .poll(() => server.notes(socket.key))
        .toEqual(
          ["open", "1", "2", "3", "close"].flatMap((name) => [`${name} starts`, `${name} ends`]),
        );
    });

    test.for(["throw", "bad-close"])(
      "a callback that fails (%s) is logged and closes with 1011",
      async (command) => {
        const socket = await connect();
        socket.send(command);
        expect(await socket.closed).toEqual({ code: 1011, reason: "" });
        expect(await server.logs(`/ws/echo/${socket.key}`)).toHaveLength(1);
      },
    );

    test("an error callback can keep the socket open", async () => {
      const socket = await connect("echo", "handles=yes");
      for (const text of ["throw", "still here"]) socket.send(text);
      await socket.expectMessages("handled in message", "still here");
    });

    test("messages that outrun the endpoint close with 1013", async () => {
      const socket = await connect("slow");
      socket.send("hold");
      // The fourth finds the queue full.
      for (let n = 0; n < 4; n++) socket.send("x".repeat(100_000));
      expect(await socket.closed).toEqual({
        code: 1013,
        reason: "websocket.receiveQueueBytes is 300000",
      });
      await server.openGate(socket.key);
    });

    test("each connection has its own instance of an endpoint class", async () => {
      const [one, other] = [
        await server.socket("/ws/tally", { Client }),
        await server.socket("/ws/tally", { Client }),
      ];
      for (const [socket, n] of [
        [one, "1"],
        [other, "10"],
        [one, "2"],
      ])
        socket.send(n);
      await one.expectMessages('{"total":1}', '{"total":3}');
      await other.expectMessages('{"total":10}');
    });
  });

  test("an accepted upgrade carries cookies, and names its subprotocol once", async () => {
    using connection = await server.connect();
    connection.write(
      handshakeText("/ws/echo/raw", {
        connection: "keep-alive, Upgrade",
        "sec-websocket-protocol": "a, b",
      }),
    );
    await expect.poll(() => connection.received).toContain("\r\n\r\n");
    const valuesOf = (name) =>
      [...connection.received.matchAll(new RegExp(`^${name}: (.*)\r`, "gim"))].map(
        (match) => match[1],
      );
    expect([
      connection.statuses(),
      valuesOf("sec-websocket-protocol"),
      valuesOf("set-cookie"),
    ]).toEqual([[101], ["b"], ["a=1; Path=/", "b=2; Path=/"]]);
  });

  test("a subprotocol that the route does not know is not named", async () => {
    using connection = await server.connect();
    connection.write(handshakeText("/ws/echo/raw", { "sec-websocket-protocol": "a" }));
    await expect.poll(() => connection.received).toContain("\r\n\r\n");
    expect(connection.received).toMatch(/^HTTP\/1.1 101/);
    expect(connection.received).not.toMatch(/sec-websocket-protocol/i);
  });

  test("messages sent while the handshake still awaits are delivered in order, after open", async () => {
    using connection = await server.connect();
    connection.write(handshakeText("/ws/slow/eager?gate=eager-gate"));
    await expect.poll(() => server.notes("waiting:eager-gate")).toHaveLength(1);
    // Masked text frames of one byte, with a mask of zeros.
    connection.write(
      Buffer.from([..."12"].flatMap((text) => [0x81, 0x81, 0, 0, 0, 0, text.charCodeAt(0)])),
    );
    await server.openGate("eager-gate");
    await expect
      .poll(() => server.notes("eager"))
      .toEqual(["open", "1", "2"].flatMap((name) => [`${name} starts`, `${name} ends`]));
  });

  test("interceptors and inputs refuse an upgrade with the app's own answer", async () => {
    expect((await server.get("/ws/private?n=1", HANDSHAKE)).json).toMatchObject({
      status: 401,
      detail: "Show a token.",
    });
    expect(
      (await server.get("/ws/private?n=x", { ...HANDSHAKE, authorization: "token" })).json.errors,
    ).toMatchObject([{ name: "n" }]);
    const socket = await server.socket("/ws/private?n=1", { headers: { authorization: "token" } });
    socket.send("who am I");
    await socket.expectMessages('[1,"127.0.0.1","token"]');
  });

  test("a plain GET is a 426, and an upgrade of another route an ordinary request", async () => {
    expect(await server.get("/ws/tally")).toMatchObject({
      status: 426,
      json: { title: "Upgrade Required" },
    });
    expect((await server.get("/nowhere", HANDSHAKE)).status).toBe(404);
    expect((await server.get("/throw/403", HANDSHAKE)).status).toBe(403);
  });

  test("a POST that offers h2c keeps its body", async ({ skip }) => {
    server.needs("upgradeOffers", skip);
    expect(
      (
        await server.post("/in/text", "kept", "text/plain", {
          connection: "Upgrade",
          upgrade: "h2c",
        })
      ).text,
    ).toBe("kept");
  });

  test("only the app's own origin, and those that it allows, may connect", async () => {
    for (const [path, origin] of [
      ["tally", server.url],
      ["tally", "https://friend.example"],
      ["partners", "https://partner.example"],
    ]) {
      expect((await server.socket(`/ws/${path}`, { origin })).client.readyState).toBe(1);
    }
    for (const [path, origin] of [
      ["tally", "https://evil.example"],
      ["tally", "null"],
      ["partners", "https://friend.example"],
    ]) {
      expect((await server.get(`/ws/${path}`, { ...HANDSHAKE, origin })).status).toBe(403);
    }
  });

  test("a connection that breaks closes once, with 1006", async () => {
    (await server.socket("/ws/echo/broken")).client.terminate();
    await expectClose("broken", { code: 1006, reason: "", cause: "connection_lost" });
  });

  test("a client that does not read is dropped at the send limit", async () => {
    const socket = await server.socket("/ws/echo/flooded");
    socket.client.pause();
    socket.send("flood");
    await expectClose("flooded", { code: 1013, cause: "slow_client" });
  });

  test("sockets, messages and close reasons are counted", async () => {
    await server.post("/probe/reset-metrics");
    const route = "/ws/tally";
    const socket = await server.socket(route);
    socket.send("5");
    await socket.expectMessages('{"total":5}');
    expect(await server.metric("websocket_connections_active", { route })).toBe(1);
    expect(
      await server.metric("websocket_message_bytes_sum", { route, direction: "received" }),
    ).toBe(1);
    expect(await server.metric("websocket_message_bytes_sum", { route, direction: "sent" })).toBe(
      11,
    );
    socket.close();
    await expect
      .poll(() =>
        server.metric("websocket_connection_duration_seconds_count", {
          route,
          reason: "client_closed",
        }),
      )
      .toBe(1);
  });
});

onEveryRuntime({ options: { websocket: { pingMs: 500, maxConnections: 2 } } }, (server) => {
  test("past the cap on sockets comes a 503, until one closes", async () => {
    const [first] = [await server.socket("/ws/echo/capped"), await server.socket("/ws/tally")];
    expect((await server.get("/ws/tally", HANDSHAKE)).json).toMatchObject({
      status: 503,
      detail: expect.stringContaining("websocket.maxConnections"),
    });
    first.close();
    await expect.poll(() => server.notes("capped")).toHaveLength(1);
    expect((await server.socket("/ws/tally")).client.readyState).toBe(1);
  });

  test("a peer that answers no ping is dropped, and one that does stays", async ({ skip }) => {
    server.needs("deadPeerDetection", skip);
    await expect.poll(() => server.metric("websocket_connections_active")).toBe(0);
    const alive = await server.socket("/ws/echo/alive");
    await server.socket("/ws/echo/dead", { autoPong: false });
    await expect
      .poll(() => server.notes("dead"))
      .toMatchObject([{ code: 1006, cause: "dead_peer" }]);
    alive.send("still here");
    await alive.expectMessages("still here");
  });
});

// With room for one socket, a slot that leaks keeps the next one out.
onEveryRuntime({ options: { websocket: { maxConnections: 1 } } }, (server) => {
  test("a client that leaves during the handshake leaves nothing open", async () => {
    const connection = await server.connect();
    connection.write(handshakeText("/ws/echo/gone?gate=gone-gate"));
    await expect.poll(() => server.notes("waiting:gone-gate")).toHaveLength(1);
    expect((await server.get("/ws/tally", HANDSHAKE)).status).toBe(503);
    connection.socket.resetAndDestroy();
    await server.openGate("gone-gate");
    await expect.poll(() => server.metric("http_requests_active")).toBe(1);

    await expect.poll(() => server.socket("/ws/tally").then(() => "open", String)).toBe("open");
    expect(await server.metric("websocket_connections_active")).toBe(1);
  });
});
