import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { onTestFinished } from "vitest";
import { send } from "../harness/http.ts";
import { startPostgres } from "../harness/postgres.ts";
import { startRedis } from "../harness/redis.ts";
import { startCluster, startSentinel } from "../harness/redis-groups.ts";
import { startRelay } from "../harness/relay.ts";
import { start } from "../harness/suite.ts";

/** History is long, so that only a fault can be the ground for a gap. */
const options = { sse: { historyEvents: 20_000, historyMs: 3_600_000, heartbeatMs: 1000 } };

async function startInstance(target, config) {
  const launch = () => start(target, { fixture: "ledger", options, ...config });
  let server = await launch();
  const clientLink = await startRelay(server.url);
  const instance = {
    clientLink,
    url: clientLink.url,
    directUrl: server.url,
    async restart() {
      clientLink.cut();
      await server.kill();
      server = await launch();
      instance.directUrl = server.url;
      clientLink.pointAt(server.url);
      clientLink.mend();
    },
  };
  return instance;
}

async function startOwnRedis() {
  const redis = await startRedis("--repl-diskless-sync-delay", "0");
  onTestFinished(redis.remove);
  return redis;
}

/** Instances that share a Redis, each over a link of its own. */
export async function deployOnRedis(targets, config) {
  const store = {
    redis: await startOwnRedis(),
    async failOver({ instances, until, progress }) {
      const [replica, link] = [await startOwnRedis(), await startRelay(store.redis.url)];
      replica.cli("REPLICAOF", "127.0.0.1", new URL(link.url).port);
      await until(() => replica.cli("INFO", "replication").includes("master_link_status:up"));
      link.block();
      await progress();
      await store.redis.remove();
      replica.cli("REPLICAOF", "NO", "ONE");
      store.redis = replica;
      for (const { storeLink } of instances) storeLink.pointAt(replica.url);
    },
  };
  const instances = targets.map(async (target) => {
    const storeLink = await startRelay(store.redis.url);
    const redis = { url: storeLink.url, timeoutMs: 1500 };
    return Object.assign(await startInstance(target, { ...config, redis }), { storeLink });
  });
  return { store, instances: await Promise.all(instances) };
}

/** Instances on a group of Redis servers, which they reach directly. */
const deployOnGroup = (startGroup) => async (targets, config) => {
  const store = await startGroup();
  onTestFinished(store.remove);
  const redis = { ...(store.options ?? { url: store.url }), timeoutMs: 1500 };
  return {
    store,
    instances: await Promise.all(
      targets.map((target) => startInstance(target, { ...config, redis })),
    ),
  };
};

export const deployOnCluster = deployOnGroup(() => startCluster({ hasReplicas: true }));
export const deployOnSentinel = deployOnGroup(startSentinel);

async function startOwnPostgres(options) {
  const postgres = await startPostgres(options);
  onTestFinished(postgres.remove);
  return postgres;
}

export async function deployOnPostgres(targets, config) {
  const store = {
    postgres: await startOwnPostgres(),
    async failOver({ instances, progress }) {
      const replica = await startOwnPostgres({ replicaOf: store.postgres.url });
      replica.sql("ALTER SYSTEM SET primary_conninfo = ''");
      replica.sql("SELECT pg_reload_conf()");
      await progress();
      await store.postgres.remove();
      replica.sql("SELECT pg_promote()");
      store.postgres = replica;
      for (const { storeLink } of instances) storeLink.pointAt(replica.url);
    },
  };
  const instances = targets.map(async (target) => {
    const storeLink = await startRelay(store.postgres.url);
    const postgres = {
      url: `${storeLink.url.replace("//", "//postgres@")}/postgres`,
      timeoutMs: 1500,
    };
    return Object.assign(await startInstance(target, { ...config, postgres }), { storeLink });
  });
  return { store, instances: await Promise.all(instances) };
}

export async function deployOnWorkers(config) {
  const persistTo = mkdtempSync(`${tmpdir()}/soklet-durable-`);
  onTestFinished(() => rmSync(persistTo, { recursive: true, force: true }));
  const instance = await startInstance("workers", { ...config, persistTo, withFaults: true });
  const callHub = (method) => send(instance.directUrl, `/hub/${method}/ledger/events`, {});
  return { store: { callHub }, instances: [instance] };
}
