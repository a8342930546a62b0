import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { onTestFinished } from "vitest";
import { send } from "../harness/http.ts";
import { startRedis } from "../harness/redis.ts";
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
      for (const { redisLink } of instances) redisLink.pointAt(replica.url);
    },
  };
  const instances = targets.map(async (target) => {
    const redisLink = await startRelay(store.redis.url);
    const redis = { url: redisLink.url, timeoutMs: 1500 };
    return Object.assign(await startInstance(target, { ...config, redis }), { redisLink });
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
