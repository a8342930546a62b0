import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { temporaryFolder } from "../harness/project.ts";
import { startRedis } from "../harness/redis.ts";
import { writeFiles } from "../harness/site.ts";
import { PROCESS_TARGETS, start } from "../harness/suite.ts";

// Release 0.1.0 wrote these samples. They must never be edited to suit a later one.

const PATH = "/live/rooms/v1";
const options = { sse: { historyMs: 2 ** 40 } };
const sample = (name) => readFileSync(`${import.meta.dirname}/${name}`, "utf8");

async function expectWholeHistory(server, stored) {
  const [first] = stored.match(/\d+001-[\da-f]{8}/);
  const [last] = stored.match(/\d+003-[\da-f]{8}/);
  expect((await server.get(`/send/history?path=${PATH}`)).json).toEqual([
    { id: first, data: "first" },
    { id: "own-id", data: "zweite é" },
    { id: last, event: "score", data: { n: 3 } },
  ]);
  await server.broadcast(PATH, "new");
  const resume = (lastEventId) => server.listen(PATH, { lastEventId });
  await (await resume(first)).expectData("zweite é", '{"n":3}', "new");
  await (await resume("own-id")).expectData('{"n":3}', "new");
  await (await resume(last)).expectData("new");
}

describeWith("redis-server", "Redis history of format 1", () => {
  test.for(PROCESS_TARGETS)("opens whole on %s, without a gap", async (target) => {
    const redis = await startRedis();
    onTestFinished(redis.remove);
    const input = sample("redis-1.txt");
    execFileSync("redis-cli", ["-u", redis.url], { input });
    await expectWholeHistory(await start(target, { options, redis: { url: redis.url } }), input);
  });
});

test("a Durable Object of format 1 opens whole, without a gap", async () => {
  const server = await start("workers", { options, withFaults: true });
  const statements = sample("durable-object-1.sql");
  await server.post(`/hub/execute${PATH}`, statements);
  await expectWholeHistory(server, statements);
});

test.for(PROCESS_TARGETS)("a manifest of format 1 opens on %s", async (target) => {
  const cwd = temporaryFolder();
  const hashed = "site.D92E15BD3DA4DEB8DABF98B78A77AB1D.css";
  writeFiles(cwd, {
    "public/index.html": "",
    "hashed/soklet-manifest.json": sample("manifest-1.json"),
    [`hashed/${hashed}`]: "body { color: red }\n",
  });
  const server = await start(target, { cwd });
  const [url] = (await server.get("/hashed-url?url=/assets/hashed/site.css")).json;
  expect(url).toBe(`/assets/hashed/${hashed}`);
  expect(await server.get(url)).toMatchObject({
    text: "body { color: red }\n",
    headers: { "cache-control": expect.stringContaining("immutable") },
  });
});
