import { readFileSync, writeFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startChild } from "../harness/child.ts";
import { send } from "../harness/http.ts";
import { ROOT, systemProgram } from "../harness/paths.ts";
import { describeWith, freePort } from "../harness/programs.ts";
import { temporaryFolder } from "../harness/project.ts";
import { startRedis } from "../harness/redis.ts";
import { onEveryRuntime, start } from "../harness/suite.ts";
import { openRoom } from "./sse-cases.ts";

const CLOSED = 2;

/** Runs the manual's file, with only its ports changed. */
async function startNginx([first, second]) {
  const [folder, port] = [temporaryFolder(), await freePort()];
  const manual = readFileSync(`${ROOT}/docs/deploy/instances.md`, "utf8");
  const site = /```nginx\n(.*?)```/s
    .exec(manual)[1]
    .replace(":8081", `:${first}`)
    .replace(":8082", `:${second}`)
    .replace("listen 80;", `listen 127.0.0.1:${port};`);
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (use) => `${use}_temp_path ${folder};`,
  );
  writeFileSync(
    `${folder}/nginx.conf`,
    `daemon off; master_process off; pid ${folder}/pid; error_log stderr notice; events {}
     http { access_log off; ${paths.join(" ")} ${site} }`,
  );
  const nginx = await startChild(
    [systemProgram("nginx"), "-e", "stderr", "-c", `${folder}/nginx.conf`],
    /getrlimit/,
  );
  onTestFinished(nginx.kill);
  return `http://127.0.0.1:${port}`;
}

describeWith("chromium", "Chromium's EventSource", () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: systemProgram("chromium") });
  });
  afterAll(() => browser?.close());

  async function openSource(pageOrigin, url) {
    const tab = await browser.newPage();
    onTestFinished(() => tab.close());
    await tab.goto(`${pageOrigin}/text`);
    await tab.evaluate((address) => {
      const source = new EventSource(address);
      const seen = { data: [], errors: 0 };
      source.onmessage = ({ data }) => seen.data.push(data);
      source.addEventListener("gap", () => seen.data.push("(gap)"));
      source.onerror = () => seen.errors++;
      globalThis.look = () => ({ ...seen, state: source.readyState });
    }, url);
    const look = () => tab.evaluate(() => globalThis.look());
    return {
      look,
      expectData: (...data) => expect.poll(async () => (await look()).data).toEqual(data),
      async expectErrors(more) {
        const { errors } = await look();
        await expect
          .poll(async () => (await look()).errors, { timeout: 20_000 })
          .toBeGreaterThanOrEqual(errors + more);
      },
    };
  }

  onEveryRuntime({ options: { sse: { maxConnections: 1, heartbeatMs: 100 } } }, (server) => {
    test("comes back after a full instance and a handshake that throws, but not after a refusal", async () => {
      const room = openRoom(server);
      const refused = await openSource(server.url, `${room.path}?act=refuse`);
      await expect.poll(refused.look).toMatchObject({ state: CLOSED });

      const occupant = await room.listen();
      const source = await openSource(
        server.url,
        `${room.path}?act=fail-once&key=${room.key}-browser`,
      );
      await expect
        .poll(() => server.metric("sse_handshakes_rejected_total", { reason: "capacity" }))
        .toBeGreaterThan(0);
      occupant.close();
      await expect
        .poll(source.look, { timeout: 20_000 })
        .toMatchObject({ state: 1, errors: expect.toSatisfy((n) => n > 1) });
      await room.expectClients(1);
      await room.send("live");
      await source.expectData("live");
      expect(await server.metric("sse_handshakes_rejected_total", { reason: "error" })).toBe(1);
    });
  });

  describeWith("redis-server", "on Redis", () => {
    let redis;
    beforeAll(async () => {
      redis = await startRedis();
    });
    afterAll(() => redis.remove());

    test("comes back if Redis is down at its first connection", async () => {
      const server = await start("node", { redis: { url: redis.url } });
      const room = openRoom(server);
      await redis.kill();
      const source = await openSource(server.url, room.path);
      await source.expectErrors(1);
      await redis.start();
      await room.expectClients(1);
      await room.send("live");
      await source.expectData("live");
    });

    describeWith("nginx", "behind the manual's nginx file", () => {
      test("gets every event through a rolling restart and an outage", {
        timeout: 90_000,
      }, async () => {
        const ports = [await freePort(), await freePort()];
        const options = { sse: { retryMs: 100 }, cors: { origins: "*" } };
        const launch = (n) =>
          start(["node", "bun"][n], {
            options,
            redis: { url: redis.url },
            serve: { port: ports[n] },
          });
        const instances = [await launch(0), await launch(1)];
        const publisher = await start("deno", { redis: { url: redis.url } });
        const [url, room] = [await startNginx(ports), openRoom(publisher)];
        // The second page is of another origin.
        const sources = [
          await openSource(url, room.path),
          await openSource(publisher.url, url + room.path),
        ];
        const expectData = (...data) =>
          Promise.all(sources.map((source) => source.expectData(...data)));
        await room.expectClients(2);
        await room.send("start");
        await expectData("start");

        for (const n of [0, 1, 0]) {
          await instances[n].kill();
          await room.send(`without ${n}`);
          // nginx would now take this instance for dead for 10 s, but for max_fails=0.
          for (const _ of ports) expect((await send(url, "/text")).status).toBe(200);
          instances[n] = await launch(n);
        }
        await Promise.all(instances.map((instance) => instance.kill()));
        await room.send("without both");
        await Promise.all(sources.map((source) => source.expectErrors(2)));
        expect((await send(url, "/text")).status).toBe(502);

        await launch(1);
        await room.send("end");
        await expectData("start", "without 0", "without 1", "without 0", "without both", "end");
      });
    });
  });
});
