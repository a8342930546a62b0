import { execFileSync, spawnSync } from "node:child_process";
import { build } from "esbuild";
import { describe, expect, onTestFinished, test } from "vitest";
import { BUILD, ROOT } from "../harness/paths.ts";
import { describeWith } from "../harness/programs.ts";
import { temporaryFolder } from "../harness/project.ts";
import { startRedis } from "../harness/redis.ts";
import { start } from "../harness/suite.ts";

/** Release 0.1.0. */
const RELEASED = "e1062fc1390e8606cdf23be85cbe11807614a9d8";
const PATH = "/live/rooms/upgrade";
const hasHistory = spawnSync("git", ["cat-file", "-e", RELEASED], { cwd: ROOT }).status === 0;

const LAUNCHER = `
  import { createApp } from "soklet-ts";
  import { serve } from "soklet-ts/node";
  import { redisBackplane } from "soklet-ts/redis";
  import { eventRoutes } from "./conformance-tests/fixture/events.ts";
  const backplane = redisBackplane(JSON.parse(process.env.FIXTURE).redis);
  const { url } = await serve(createApp({ routes: eventRoutes }), { port: 0, hostname: "127.0.0.1", backplane });
  console.log("READY " + JSON.stringify({ url }));`;

/** Builds the release from its own source, as the fixture `released`. */
async function buildRelease() {
  const folder = temporaryFolder();
  const parts = ["core", "adapters", "conformance-tests/fixture"];
  const input = execFileSync("git", ["archive", RELEASED, ...parts], {
    cwd: ROOT,
    maxBuffer: 2 ** 26,
  });
  execFileSync("tar", ["-x", "-C", folder], { input });
  const resolvePackage = ({ path }) => {
    const [name, entry] = path.split("/");
    if (name !== "soklet-ts") return { external: true, sideEffects: false };
    return { path: `${folder}/${entry ? `adapters/${entry}` : "core"}/index.ts` };
  };
  await build({
    stdin: { contents: LAUNCHER, resolveDir: folder },
    bundle: true,
    format: "esm",
    platform: "node",
    tsconfigRaw: {},
    outfile: `${BUILD}/released/node.js`,
    plugins: [
      {
        name: "release",
        setup({ onResolve, onLoad }) {
          // No file is served here, and the project no longer has this package.
          onResolve({ filter: /^mrmime$/ }, ({ path }) => ({ path, namespace: "unused" }));
          onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {}" }));
          onResolve({ filter: /^[^./]/ }, resolvePackage);
        },
      },
    ],
  });
}

describeWith("redis-server", "a rolling upgrade", () => {
  describe.skipIf(!hasHistory)("from 0.1.0, which needs the git history", () => {
    test("shares one Redis in both directions, and gives a gap only after a rollback", async () => {
      await buildRelease();
      const redis = await startRedis();
      onTestFinished(redis.remove);
      const config = { redis: { url: redis.url } };
      const old = await start("node", { ...config, fixture: "released" });
      const onOld = await old.listen(PATH);
      const [first] = await old.broadcast(PATH, "a");

      const upgraded = await start("node", config);
      const onNew = await upgraded.listen(PATH, { lastEventId: first });
      const [second] = await upgraded.broadcast(PATH, "b", { comment: "from new" });
      await old.broadcast(PATH, "c", { comment: "from old" });
      await onOld.expectData("a", "b", "c");
      await onNew.expectData("b", "c");
      for (const server of [old, upgraded]) {
        await (await server.listen(PATH, { lastEventId: second })).expectData("c");
      }
      for (const { comments } of [onOld, onNew])
        await expect.poll(() => comments).toEqual(["from new", "from old"]);

      redis.cli("SAVE");
      await redis.kill();
      await redis.start();
      await expect
        .poll(() => upgraded.broadcast(PATH, "d"))
        .toEqual([expect.stringMatching(/^\d/)]);
      await expect.poll(() => old.broadcast(PATH, "e")).toEqual([expect.stringMatching(/^\d/)]);
      await expect.poll(() => onOld.data().slice(0, 4)).toEqual(["a", "b", "c", "(gap)"]);
    });
  });
});
