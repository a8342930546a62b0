import { expect, test } from "vitest";
import { ifOtherNodes } from "../harness/other-nodes.ts";
import { onEveryRuntime } from "../harness/suite.ts";

// A smoke run on Node 22, and on the machine's own Node, which may be as old as 20.
onEveryRuntime(
  { options: { compression: true } },
  (server) => {
    test("events, WebSockets and files work", async () => {
      const [events, socket] = [
        await server.listen("/live/rooms/old"),
        await server.socket("/ws/echo/old"),
      ];
      await server.broadcast("/live/rooms/old", "news");
      socket.send("echo");
      await events.expectData("news");
      await socket.expectMessages("echo");
      expect(
        (await server.get("/static/large.bin", { range: "bytes=4-7" })).bytes.readUint32LE(),
      ).toBe(1);
      expect(
        (
          await server.post("/in/text", "kept", "text/plain", {
            connection: "Upgrade",
            upgrade: "h2c",
          })
        ).text,
      ).toBe("kept");
    });

    test("routes, inputs, bodies, streams and errors work", async () => {
      expect((await server.get("/u/a%2Fb")).text).toBe("a/b");
      expect((await server.get("/in/type/locale?v=pt_BR")).json.value).toBe("pt-BR");
      expect(
        (await server.post("/in/text", Buffer.from([0x80]), "text/plain; charset=windows-1252"))
          .text,
      ).toBe("€");
      expect((await server.post("/in/native", ["a", "b"])).json).toMatchObject({
        isNative: true,
        texts: ["ab", "ab"],
      });
      expect((await server.post("/in/file", "abc")).json.isFile).toBe(true);
      expect((await server.get("/stream/text")).text).toBe("ébc");
      expect((await server.get("/itty/hello/you")).text).toBe("itty you");
      expect((await server.get("/set/cookies/throw")).headers["set-cookie"]).toHaveLength(2);
      expect(
        (await server.get("/large/text", { "accept-encoding": "gzip" })).headers[
          "content-encoding"
        ],
      ).toBe("gzip");
    });
  },
  ["system-node", ...ifOtherNodes("node-22")],
);
