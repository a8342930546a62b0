import { afterAll, beforeAll, describe, expect, onTestFinished } from "vitest";
import { listen } from "./events.ts";
import { connect, open, send } from "./http.ts";
import { launch } from "./launch.ts";
import { ifOtherNodes } from "./other-nodes.ts";
import { openSocket } from "./sockets.ts";

export const PROCESS_TARGETS = ["node", "bun", "deno", ...ifOtherNodes("node-26")];
export const TARGETS = [
  "node",
  "node-handler",
  "bun",
  "deno",
  "workers",
  ...ifOtherNodes("node-26"),
];

/** Why a case cannot run where a capability is missing. There is no other ground for a skip. */
const REASONS = {
  gracefulStop: "the platform or the embedding server decides when requests end",
  promptDisconnect: "a client that left is noticed only at the next write",
  streamLength: "the runtime drops the declared length of a stream",
  writeTiming: "the runtime does not tell when a response has been written",
  irregularRequests: "the runtime answers such requests before the app runs",
  ownCompression: "the platform compresses text by itself",
  cutStalled: "the runtime has no way to close a socket that is not being read",
  connectionEvents: "the runtime does not show its connections",
  cpuClock: "the clock stands still while code runs",
  fileTimes: "the assets binding has no modification times",
  deadPeerDetection: "the runtime cannot ping",
  upgradeOffers: "the runtime answers 400 before the app runs",
  unescapedUrls: "the runtime refuses the request before the app runs",
  repeatedCookies: "the platform joins Cookie headers with a comma",
  reusePort: "the system does not spread connections among processes",
  mcpSessions: "a session would be unknown to the next isolate",
  oversizedHeaders: "the runtime or the embedding server answers 431 before the app runs",
};

/** Declares the same cases for every runtime, each against a fixture server of its own. */
export function onEveryRuntime(config, defineCases, targets = TARGETS) {
  describe.each(targets)("%s", (target) => {
    const server = { target };
    beforeAll(async () => {
      Object.assign(
        server,
        withClient(await launch(target, typeof config === "function" ? config() : config)),
      );
    });
    afterAll(() => server.kill?.());
    defineCases(server);
  });
}

/** Starts a fixture server for the running test alone. */
export async function start(target, config) {
  const server = withClient(await launch(target, config));
  onTestFinished(server.kill);
  return server;
}

export function withClient(launched) {
  const { url, capabilities } = launched;
  const client = {
    ...launched,
    get: (path, headers) => send(url, path, { headers }),
    send: (method, path, options) => send(url, path, { method, ...options }),
    post: (path, body, type, headers) =>
      send(url, path, {
        method: "POST",
        body,
        headers: { ...(type && { "content-type": type }), ...headers },
      }),
    open: (path, options) => open(url, path, options),
    listen: (path, options) => listen(url, path, options),
    /** Broadcasts texts, events or `{ comment }`s, and gives for each its id or its error. */
    async broadcast(path, ...items) {
      const body = JSON.stringify(
        items.map((item) => (typeof item === "string" ? { data: item } : item)),
      );
      return (
        await client.post(`/send/events?path=${encodeURIComponent(path)}`, body, "application/json")
      ).json;
    },
    /** The sum of the series of this name that have all these labels, or nothing if there is none. */
    async metric(name, labels = {}) {
      const pairs = Object.entries(labels).map(([key, value]) => `${key}="${value}"`);
      const values = (await client.get("/metrics")).text
        .split("\n")
        .filter(
          (line) =>
            line.split(/[{ ]/)[0] === `soklet_${name}` &&
            pairs.every((pair) => line.includes(pair)),
        )
        .map((line) => Number(line.split(" ").at(-1)));
      return values.length === 0 ? undefined : values.reduce((sum, value) => sum + value);
    },
    socket: (path, options) => openSocket(url, path, options),
    connect: () => connect(url),
    /** What the fixture has noted under a key. */
    notes: async (key) => (await client.get(`/probe/notes/${encodeURIComponent(key)}`)).json,
    /** The lines that the app has logged about a path. */
    logs: (path) => client.notes(`log:${path}`),
    /** Lets the handlers that wait at a gate go on. */
    openGate: (name) => client.post(`/probe/gates/${name}`),
    needs(capability, skip) {
      expect(capabilities).toHaveProperty(capability);
      skip(!capabilities[capability], `${capability}: ${REASONS[capability]}`);
    },
    /** Sends the lines of a request head, and gives the status of the answer. */
    async rawStatus(...lines) {
      using connection = await connect(url);
      connection.write(`${lines.join("\r\n")}\r\n\r\n`);
      await expect.poll(connection.statuses).not.toEqual([]);
      return connection.statuses()[0];
    },
  };
  return client;
}
