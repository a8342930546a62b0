import { setTimeout as delay } from "node:timers/promises";
import { STREAM_LIMIT_MS } from "./checker.ts";
import { SNAPSHOT_BYTES } from "./ledger.ts";

// A fault lasts for a random time, since that is its input. What follows from it is waited for.

const losing = (fault) => Object.assign(fault, { mayLose: true });

/** Keeps one client of each kind away while something happens, so that each has events to miss. */
async function whileAway({ clients, until, progress }, happening) {
  const away = [...new Map(clients.map((client) => [client.kind, client])).values()];
  for (const client of away) Object.assign(client, { isAway: true }).disconnect();
  await until(() => away.every(({ instance }) => instance === undefined));
  await progress();
  await happening();
  await progress();
  for (const client of away) client.isAway = false;
}

async function onLinks(links, spoil, ms) {
  for (const link of links) spoil(link);
  await delay(ms);
  for (const link of links) link.mend();
}

const clientLinks = ({ instances }) => instances.map(({ clientLink }) => clientLink);
const redisLinks = ({ instances }) => instances.map(({ redisLink }) => redisLink);

/** Loses history, and then breaks every connection before a whole snapshot can pass. */
const cuttingSnapshots = (lose) =>
  losing(async (run) => {
    await whileAway(run, async () => {
      await lose(run);
      for (const link of clientLinks(run))
        link.cutAfter(() => 1000 + run.random(SNAPSHOT_BYTES / 2));
    });
    await onLinks(clientLinks(run), () => {}, 800);
  });

const EVERYWHERE = {
  "kill an instance": ({ instances, random }) => instances[random(instances.length)].restart(),
  "cut the clients' links at random bytes": (run) =>
    onLinks(clientLinks(run), (link) => link.cutAfter(() => run.random(3000)), 1000),
  "delay the clients' links": (run) =>
    onLinks(clientLinks(run), (link) => link.slowDown(run.random(200)), 500),
  async "fail the handshakes"({ ledger, clients, random }) {
    ledger.isDown = true;
    for (const client of clients) client.disconnect();
    await delay(500 + random(300));
    ledger.isDown = false;
  },
};

const flush = ({ store }) => store.redis.cli("FLUSHALL");

export const REDIS_FAULTS = {
  ...EVERYWHERE,
  "cut the links to Redis at random bytes": (run) =>
    onLinks(redisLinks(run), (link) => link.cutAfter(() => run.random(8000)), 1500),
  "delay the links to Redis": (run) =>
    onLinks(redisLinks(run), (link) => link.slowDown(run.random(100)), 800),
  async "pause Redis"({ store, random }) {
    store.redis.signal("SIGSTOP");
    await delay(300 + random(2000));
    store.redis.signal("SIGCONT");
  },
  async "cut an instance off from Redis"({ clients, until }) {
    await until(() => clients.some(({ instance }) => instance));
    const victim = clients.find(({ instance }) => instance).instance;
    victim.redisLink.block();
    await until(() => clients.every(({ instance }) => instance !== victim), STREAM_LIMIT_MS + 2000);
    victim.redisLink.mend();
  },
  "flush Redis": losing(flush),
  "flush Redis, and cut the snapshots": cuttingSnapshots(flush),
  "restart Redis from an old dump": losing((run) =>
    whileAway(run, async () => {
      const { redis } = run.store;
      redis.cli("SAVE");
      await run.progress();
      await redis.kill();
      await redis.start();
    }),
  ),
  "fail over to a lagging replica": losing((run) => whileAway(run, () => run.store.failOver(run))),
};

export const WORKERS_FAULTS = {
  ...EVERYWHERE,
  async "kill broadcasting requests"({ ledger, random, progress }) {
    ledger.headers = () => (random(2) ? { "x-kill-after": String(random(4)) } : {});
    await progress();
    ledger.headers = () => ({});
  },
  async "kill streaming requests"({ clients, random }) {
    for (const client of clients) {
      client.headers = { "x-kill-after": String(random(300)) };
      client.disconnect();
    }
    await delay(800);
    // Local workerd may leave the connection of a killed request open.
    for (const client of clients) Object.assign(client, { isAway: true }).disconnect();
    await delay(500);
    for (const client of clients) Object.assign(client, { isAway: false, headers: {} });
  },
  "restart the object": ({ store }) => store.callHub("restart"),
  "wipe the object, and cut the snapshots": cuttingSnapshots(({ store }) => store.callHub("wipe")),
};
