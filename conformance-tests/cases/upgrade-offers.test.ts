import { expect, test } from "vitest";
import { ifOtherNodes } from "../harness/other-nodes.ts";
import { onEveryRuntime, TARGETS } from "../harness/suite.ts";

const H2C = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAEAAEAA";
const WEBSOCKET =
  "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==";

onEveryRuntime(
  {},
  (server) => {
    /** Sends a head, and its body once the server has had the head. */
    async function sendInTwoParts(head, body) {
      const connection = await server.connect();
      connection.write(`${head}\r\nHost: h\r\n\r\n`);
      await server.get("/text");
      connection.write(body);
      return connection;
    }

    test.for([
      ["GET /ws/tally", WEBSOCKET],
      ["GET /text", WEBSOCKET],
      ["POST /in/text", WEBSOCKET],
      ["POST /nowhere", H2C],
    ])("%s with upgrade headers and a late body is answered", async ([line, offer]) => {
      using connection = await sendInTwoParts(
        `${line} HTTP/1.1\r\n${offer}\r\nContent-Length: 5`,
        "hello",
      );
      await expect.poll(connection.statuses).not.toEqual([]);
      expect(connection.statuses()[0]).toBeLessThan(500);
      expect((await server.get("/text")).status).toBe(200);
    });

    test.for([
      ["Content-Length: 5", "hello"],
      ["Transfer-Encoding: chunked", "5\r\nhello\r\n0\r\n\r\n"],
    ])("a POST that offers h2c gets its late body, with %s", async ([framing, body], { skip }) => {
      server.needs("upgradeOffers", skip);
      using connection = await sendInTwoParts(
        `POST /in/text HTTP/1.1\r\n${H2C}\r\n${framing}`,
        body,
      );
      await expect.poll(() => connection.received).toMatch(/^HTTP\/1.1 200.*hello/s);
    });

    test("a large POST that offers h2c arrives whole", async ({ skip }) => {
      server.needs("upgradeOffers", skip);
      const offer = { connection: "Upgrade", upgrade: "h2c" };
      expect((await server.post("/in/stream", Buffer.alloc(3e6), undefined, offer)).text).toBe(
        "3000000",
      );
    });

    test("upgradeOffers says whether a GET of Java 17's client is served", async () => {
      const status = await server.rawStatus(
        "GET /text HTTP/1.1",
        "Host: h",
        H2C,
        "Content-Length: 0",
      );
      expect(status).toBe(server.capabilities.upgradeOffers ? 200 : 400);
    });
  },
  [...TARGETS, ...ifOtherNodes("node-22", "node-handler-22", "node-handler-26")],
);
