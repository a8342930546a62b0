import { once } from "node:events";
import { createServer } from "node:http";
import { expect, test } from "vitest";
import { connect } from "../../conformance-tests/harness/http.ts";
import { IdleConnections } from "./idle-connections.ts";

const request = (path) => `GET ${path} HTTP/1.1\r\nHost: h\r\n\r\n`;

test("an answered connection is closed once idle, and one that is new, busy or upgraded stays", async () => {
  const idle = new IdleConnections(60);
  const server = createServer({ keepAliveTimeout: 0 }, ({ url }, res) =>
    url === "/busy" ? res.write("begun") : res.end("done"),
  );
  server.on("connection", (socket) => idle.watch(socket));
  server.on("upgrade", (_req, socket) => {
    idle.forget(socket);
    socket.on("error", () => {}).write("upgraded");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;

  using fresh = await connect(url);
  using busy = await connect(url);
  using upgraded = await connect(url);
  busy.write(request("/busy"));
  upgraded.write("GET / HTTP/1.1\r\nHost: h\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n");
  await expect.poll(() => busy.received + upgraded.received).toMatch(/begun.*upgraded/s);

  using answered = await connect(url);
  answered.write(request("/"));
  await expect.poll(() => answered.isClosed).toBe(true);
  expect(answered.received).toMatch(/done$/);
  expect([fresh, busy, upgraded].map(({ isClosed }) => isClosed)).toEqual([false, false, false]);
  server.close();
});
