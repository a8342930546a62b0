import { writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { startChild } from "../../conformance-tests/harness/child.ts";
import { listen } from "../../conformance-tests/harness/events.ts";
import { send } from "../../conformance-tests/harness/http.ts";
import { bin } from "../../conformance-tests/harness/paths.ts";
import { createProject } from "../../conformance-tests/harness/project.ts";

const source = (version) => `
  import { createApp, get, sse } from "soklet-ts";
  import { serve } from "soklet-ts/bun";
  const app = createApp({
    routes: [sse("/news"), get("/tell", () => app.broadcaster("/news").broadcast({ data: "${version}" }))],
  });
  console.log("${version} on", (await serve(app, { port: 0, hostname: "127.0.0.1" })).url);`;

test("each reload ends the old streams and keeps the port, and one Ctrl-C then exits", async () => {
  const { folder } = createProject({ "main.ts": source("v1") });
  const bun = await startChild([bin("bun"), "--hot", "main.ts"], /v1 on (\S+)\n/, { cwd: folder });
  onTestFinished(bun.kill);
  const url = bun.match[1];

  let stream = await listen(url, "/news");
  for (const version of ["v2", "v3"]) {
    writeFileSync(`${folder}/main.ts`, source(version));
    await expect.poll(bun.output).toContain(`${version} on ${url}\n`);
    await expect.poll(() => stream.ending).toBe("ended");
    stream = await listen(url, "/news", { lastEventId: stream.lastEventId });
    await send(url, "/tell");
    await stream.expectData("(gap)", version);
  }
  bun.signal("SIGINT");
  expect(await bun.exited).toBe(0);
});
