import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { bin } from "../harness/paths.ts";
import { createProject } from "../harness/project.ts";

const APP = `
  import cluster from "node:cluster";
  import { createApp, sse } from "soklet-ts";
  import { serve } from "soklet-ts/node";
  const logger = { warn: (_facts, message) => console.log(message), error: console.log };
  const app = createApp({ routes: [sse("/news")], logger });
  const broadcastTwice = async () => {
    for (const data of ["a", "b"]) await app.broadcaster("/news").broadcast({ data });
  };
  const serveAndBroadcast = async () => {
    const server = await serve(app, { port: 0, hostname: "127.0.0.1" });
    await broadcastTwice();
    await server.stop();
  };`;

test.for([
  ["a job without a server", "await broadcastTwice();", [/^No server has taken this app/]],
  [
    "a worker of a cluster",
    "if (cluster.isPrimary) cluster.fork(); else serveAndBroadcast().then(() => cluster.worker.disconnect());",
    [/^This process is one of a cluster/],
  ],
  ["a server by itself", "await serveAndBroadcast();", []],
])("%s that broadcasts in memory gets the warnings that it needs", ([, program, warnings]) => {
  const { folder } = createProject({ "main.mjs": APP + program });
  const { stdout, status } = spawnSync(bin("node"), ["main.mjs"], {
    cwd: folder,
    encoding: "utf8",
    timeout: 20_000,
  });
  expect([status, ...stdout.split("\n").filter(Boolean)]).toEqual([
    0,
    ...warnings.map((each) => expect.stringMatching(each)),
  ]);
});
