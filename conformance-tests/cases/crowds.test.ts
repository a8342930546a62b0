import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../harness/http.ts";
import { BUILD } from "../harness/paths.ts";
import { onEveryRuntime, PROCESS_TARGETS, start } from "../harness/suite.ts";

// Requests that arrive in one turn of the server's event loop, whose answers may leave as a batch.

const NAMES = Array.from({ length: 40 }, (_, n) => String(n));
const REQUESTS = {
  GET: (name) => `GET /crowd/${name} HTTP/1.1\r\nHost: h\r\n\r\n`,
  POST: (name) => `POST /crowd/${name} HTTP/1.1\r\nHost: h\r\nContent-Length: 1\r\n\r\n.`,
};

/** Has each client act while the server is paused, and gives a function for the names in each one's answers. */
async function crowd({ url, pid }, act, options = undefined) {
  const clients = await Promise.all(NAMES.map(() => connect(url, options)));
  onTestFinished(() => {
    for (const { socket } of clients) socket.destroy();
  });
  const answers = () => clients.map(({ received }) => received.match(/(?<=<)[\w-]+(?=>)/g)?.join());

  if (pid) clients[0].write("GET /seem-busy HTTP/1.1\r\nHost: h\r\n\r\n");
  // A first request, so that the server has accepted every connection.
  for (const client of clients) client.write(REQUESTS.GET("first"));
  await expect.poll(answers).toEqual(NAMES.map(() => "first"));
  for (const client of clients) client.received = "";

  if (pid) process.kill(pid, "SIGSTOP");
  await Promise.all(
    clients.map(({ socket }, n) => new Promise((sent) => act(socket, NAMES[n], sent))),
  );
  if (pid) process.kill(pid, "SIGCONT");
  return answers;
}

onEveryRuntime({}, (server) => {
  test.for(["GET", "POST"])("each %s of a crowd gets its own answer", async (method) => {
    const answers = await crowd(server, (socket, name, sent) =>
      socket.write(REQUESTS[method](name), sent),
    );
    await expect.poll(answers).toEqual(NAMES);
  });
});

describe.each(PROCESS_TARGETS)("%s", (target) => {
  test("an observer of a write sees the context of that request", async () => {
    const server = await start(target, { profile: "notingWrites" });
    await crowd(server, (socket, name, sent) => socket.write(REQUESTS.GET(name), sent));
    for (const path of NAMES.map((name) => `/crowd/${name}`))
      await expect.poll(() => server.notes(path)).toEqual([path]);
  });

  test("pipelined requests are answered in their order", async () => {
    const answers = await crowd(await start(target, {}), (socket, name, sent) =>
      socket.write(
        REQUESTS.GET(`${name}a`) + REQUESTS.POST(`${name}b`) + REQUESTS.GET(`${name}c`),
        sent,
      ),
    );
    await expect.poll(answers).toEqual(NAMES.map((name) => `${name}a,${name}b,${name}c`));
  });

  test("stray bytes after a request do not cost it its answer", async () => {
    const answers = await crowd(await start(target, {}), (socket, name, sent) =>
      socket.write(`${REQUESTS.GET(name)}\x01\r\n\r\n`, sent),
    );
    await expect.poll(answers).toEqual(NAMES);
  });

  test.for(["TCP", "TLS"])(
    "a client that closes its side over %s still gets its answer",
    async (transport) => {
      const [cert, key] = ["cert", "key"].map((name) =>
        readFileSync(`${BUILD}/${name}.pem`, "utf8"),
      );
      const server = await start(target, {
        serve: transport === "TLS" ? { tls: { cert, key } } : {},
      });
      const answers = await crowd(
        server,
        (socket, name, sent) => socket.end(REQUESTS.GET(name), sent),
        { ca: cert, allowHalfOpen: true },
      );
      await expect.poll(answers).toEqual(NAMES);
    },
  );
});
