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
const storeLinks = ({ instances }) => instances.map(({ storeLink }) => storeLink);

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

const LINK_FAULTS = {
  "cut the links to the store at random bytes": (run) =>
    onLinks(storeLinks(run), (link) => link.cutAfter(() => run.random(8000)), 1500),
  "delay the links to the store": (run) =>
    onLinks(storeLinks(run), (link) => link.slowDown(run.random(100)), 800),
  async "cut an instance off from the store"({ clients, until }) {
    await until(() => clients.some(({ instance }) => instance));
    const victim = clients.find(({ instance }) => instance).instance;
    victim.storeLink.block();
    await until(() => clients.every(({ instance }) => instance !== victim), STREAM_LIMIT_MS + 2000);
    victim.storeLink.mend();
  },
};

const flush = ({ store }) => store.redis.cli("FLUSHALL");

export const REDIS_FAULTS = {
  ...EVERYWHERE,
  ...LINK_FAULTS,
  async "pause Redis"({ store, random }) {
    store.redis.signal("SIGSTOP");
    await delay(300 + random(2000));
    store.redis.signal("SIGCONT");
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

const PATH = "/ledger/events";
const { "kill an instance": killInstance } = EVERYWHERE;

export const CLUSTER_FAULTS = {
  "kill an instance": killInstance,
  "migrate the slot": ({ store, random }) => store.migrate(PATH, () => delay(random(300))),
  // An instance that meets the new primary before it has seen the old one follow must assume a loss.
  "hand the primary over": losing(({ store }) => store.handOver(PATH)),
  "kill the primary": losing((run) => whileAway(run, () => run.store.failOver(PATH))),
};

export const SENTINEL_FAULTS = {
  "kill an instance": killInstance,
  "promote the replica beside a living primary": losing(({ store, progress }) =>
    store.promote(() => delay(1000)).then(progress),
  ),
  "kill the primary": losing((run) => whileAway(run, () => run.store.failOver())),
};

const restartPostgres = (signal) => (run) =>
  whileAway(run, () => run.store.postgres.stop(signal).then(run.store.postgres.start));

export const POSTGRES_FAULTS = {
  ...EVERYWHERE,
  ...LINK_FAULTS,
  "restart Postgres": restartPostgres("SIGINT"),
  "crash Postgres": restartPostgres("SIGQUIT"),
  "kill the listeners": ({ store }) =>
    store.postgres.sql(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE query LIKE 'LISTEN%'",
    ),
  "restore an old dump": losing((run) =>
    whileAway(run, async () => {
      const { run: program, url, folder, sql } = run.store.postgres;
      program("pg_dump", url, "--schema=soklet", "-f", `${folder}/dump.sql`);
      await run.progress();
      // As one would stop the app for it.
      for (const link of storeLinks(run)) link.cut();
      sql("DROP SCHEMA soklet CASCADE");
      program("psql", url, "-X1", "-f", `${folder}/dump.sql`);
      for (const link of storeLinks(run)) link.mend();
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
