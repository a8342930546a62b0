import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { setTimeout as delay } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { seededRandom } from "../harness/random.ts";
import { startRedis } from "../harness/redis.ts";
import { PROCESS_TARGETS, start } from "../harness/suite.ts";

const PATH = "/live/rooms/hop";
const GAP = "(gap)";
const EVENTS_PER_PHASE = 60;

/** Listens to one server after another, as a browser would behind a load balancer. */
async function startClient(servers, random) {
  let stream = await servers[0].listen(PATH);
  await expect.poll(() => stream.lastEventId).toBeDefined();
  const earlier = [];
  const client = { hops: 0, isDone: false, data: () => [...earlier, ...stream.data()] };
  onTestFinished(() => Object.assign(client, { isDone: true }));

  void (async () => {
    while (!client.isDone) {
      await delay(20 + random(100));
      stream.close();
      await delay(random(30));
      const { lastEventId } = stream;
      const seen = stream.data();
      const next = await servers[random(servers.length)]
        .listen(PATH, { lastEventId, isKept: true })
        .catch(() => undefined);
      if (next === undefined) continue;
      earlier.push(...seen);
      stream = next;
      client.hops++;
    }
    stream.close();
  })();
  return client;
}

/** Publishes through the faults, and gives what was acknowledged and what each client saw. */
async function publishThrough(faults, servers, seed) {
  const random = seededRandom(seed);
  const clients = await Promise.all(
    [1, 2, 3, 4, 5, 6].map((n) => startClient(servers, seededRandom(seed + n))),
  );
  const acknowledged = [];
  let next = 0;
  async function publish() {
    const data = String(next++);
    const [id] = await servers[random(servers.length)].broadcast(PATH, data).catch(() => []);
    if (/^\d+-/.test(id)) acknowledged.push(data);
    await delay(random(8));
  }

  for (const fault of faults) {
    let isOver = false;
    const happening = fault().finally(() => {
      isOver = true;
    });
    while (!isOver) await publish();
    await happening;
    for (const goal = acknowledged.length + EVENTS_PER_PHASE; acknowledged.length < goal; )
      await publish();
  }
  for (const client of clients) {
    await expect.poll(() => client.data().at(-1)).toBe(acknowledged.at(-1));
    expect(client.hops).toBeGreaterThan(3);
  }
  return { acknowledged, histories: clients.map((client) => client.data()) };
}

/** Events come once and in order, and each acknowledged one that is missing lies behind a gap. */
function expectPromiseKept(history, acknowledged) {
  let last = -1;
  let isAfterGap = false;
  for (const data of history) {
    if (data !== GAP) {
      expect(Number(data)).toBeGreaterThan(last);
      if (!isAfterGap)
        expect(acknowledged.filter((n) => Number(n) > last && Number(n) < Number(data))).toEqual(
          [],
        );
      last = Number(data);
    }
    isAfterGap = data === GAP;
  }
}

function expectOutcome({ acknowledged, histories }, keepsData) {
  for (const history of histories) {
    expectPromiseKept(history, acknowledged);
    expect(history.includes(GAP)).toBe(!keepsData);
  }
}

const calm = async () => {};
const RUNS = [
  { seed: 20_261_220, keepsData: true },
  { seed: 7, keepsData: false },
];

describeWith("redis-server", "clients hop between Node, Bun and Deno", () => {
  test.for(RUNS)(
    "while a server is killed and Redis restarts (keeps its data: $keepsData)",
    async ({ seed, keepsData }) => {
      const redis = await startRedis(
        ...(keepsData ? ["--appendonly", "yes", "--appendfsync", "always"] : []),
      );
      onTestFinished(redis.remove);
      const config = { redis: { url: redis.url } };
      const servers = await Promise.all(PROCESS_TARGETS.map((target) => start(target, config)));

      async function killServer() {
        const victim = seed % servers.length;
        await servers[victim].kill();
        servers[victim] = await start(PROCESS_TARGETS[victim], config);
      }
      const restartRedis = () => redis.kill().then(redis.start);
      expectOutcome(
        await publishThrough([calm, killServer, restartRedis], servers, seed),
        keepsData,
      );
    },
  );
});

test.for(RUNS)(
  "clients reconnect while workerd restarts (keeps its data: $keepsData)",
  async ({ seed, keepsData }) => {
    const persistTo = mkdtempSync(`${tmpdir()}/soklet-durable-`);
    onTestFinished(() => rmSync(persistTo, { recursive: true, force: true }));
    const servers = [await start("workers", { persistTo })];

    async function restart() {
      await servers[0].kill();
      servers[0] = await start("workers", keepsData ? { persistTo } : {});
    }
    expectOutcome(await publishThrough([calm, restart], servers, seed), keepsData);
  },
);
