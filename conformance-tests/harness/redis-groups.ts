import { writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { startChild } from "./child.ts";
import { freePort } from "./programs.ts";
import { startRedis } from "./redis.ts";

const QUICK_REPLICATION = ["--repl-diskless-sync-delay", "0", "--repl-ping-replica-period", "1"];

async function until(isDone) {
  for (const deadline = performance.now() + 30_000; !isDone(); await delay(50))
    if (performance.now() > deadline) throw new Error(`Redis did not get there: ${isDone}`);
}

const portOf = ({ url }) => new URL(url).port;
const isPrimary = (node) => node.cli("ROLE").startsWith("master");
const isFollowing = (node) => node.cli("INFO", "replication").includes("master_link_status:up");

/** Three primaries, each with a replica if `hasReplicas`. */
export async function startCluster({ hasReplicas = false, flags = [] } = {}) {
  const nodes = [];
  while (nodes.length < (hasReplicas ? 6 : 3)) {
    const busPort = await freePort();
    const own = [
      "--cluster-enabled",
      "yes",
      "--cluster-port",
      busPort,
      "--cluster-node-timeout",
      "2000",
    ];
    // A primary that gives its last slot away must not take the others' replicas, or become one.
    const node = await startRedis(
      ...own,
      "--cluster-allow-replica-migration",
      "no",
      ...QUICK_REPLICATION,
      ...flags,
    );
    nodes.push(Object.assign(node, { busPort, id: node.cli("CLUSTER", "MYID") }));
  }
  const [first] = nodes;
  for (const [n, node] of nodes.entries()) {
    node.cli("CLUSTER", "SET-CONFIG-EPOCH", n + 1);
    if (n < 3)
      node.cli(
        "CLUSTER",
        "ADDSLOTSRANGE",
        Math.ceil((n * 16_384) / 3),
        Math.ceil(((n + 1) * 16_384) / 3) - 1,
      );
  }
  for (const node of nodes)
    for (const other of nodes)
      node.cli("CLUSTER", "MEET", "127.0.0.1", portOf(other), other.busPort);
  await until(() =>
    nodes.every((node) => nodes.every(({ id }) => node.cli("CLUSTER", "NODES").includes(id))),
  );
  for (const [n, node] of nodes.slice(3).entries()) node.cli("CLUSTER", "REPLICATE", nodes[n].id);

  const isWhole = (node) =>
    node.cli("CLUSTER", "INFO").includes("cluster_state:ok") &&
    (isPrimary(node) || isFollowing(node)) &&
    node.cli("CLUSTER", "NODES").split(/[ ,]slave /).length - 1 === nodes.length - 3;
  const settle = () => until(() => nodes.every(isWhole));
  await settle();

  const keyOf = (path) => `soklet:v1:{${path}}:state`;
  const ownerOf = (path, among = nodes) =>
    among.find((node) => !/MOVED|CLUSTERDOWN/.test(node.cli("EXISTS", keyOf(path))));
  const replicaOf = (primary) =>
    nodes.find((node) => node.cli("ROLE").split("\n")[2] === portOf(primary));
  return {
    url: first.url,
    nodes,
    ownerOf,
    /** Moves a path's slot to another primary, key by key, and calls back half-way. */
    async migrate(path, halfWay = () => {}) {
      const [from, slot] = [ownerOf(path), first.cli("CLUSTER", "KEYSLOT", keyOf(path))];
      const primaries = nodes.filter(isPrimary);
      const to = primaries[(primaries.indexOf(from) + 1) % primaries.length];
      to.cli("CLUSTER", "SETSLOT", slot, "IMPORTING", from.id);
      from.cli("CLUSTER", "SETSLOT", slot, "MIGRATING", to.id);
      const nextKey = () => from.cli("CLUSTER", "GETKEYSINSLOT", slot, 1);
      const moveKey = () => from.cli("MIGRATE", "127.0.0.1", portOf(to), nextKey(), 0, 5000);
      moveKey();
      await halfWay();
      while (nextKey()) moveKey();
      for (const node of new Set([to, from, ...primaries]))
        node.cli("CLUSTER", "SETSLOT", slot, "NODE", to.id);
      await until(() =>
        nodes.every(
          (node) => node === to || node.cli("EXISTS", keyOf(path)).includes(`:${portOf(to)}`),
        ),
      );
    },
    /** Has a path's primary hand over to its replica. */
    async handOver(path) {
      const replica = replicaOf(ownerOf(path));
      replica.cli("CLUSTER", "FAILOVER");
      await until(() => isPrimary(replica));
      await settle();
    },
    /** Kills a path's primary, and brings it back as a replica once it has been replaced. */
    async failOver(path) {
      const primary = ownerOf(path);
      const replica = replicaOf(primary);
      await primary.kill();
      await until(() => isPrimary(replica));
      await primary.start();
      await until(() => !isPrimary(primary));
      await settle();
    },
    remove: () => Promise.all(nodes.map((node) => node.remove())),
  };
}

/** A primary, its replica and one Sentinel. */
export async function startSentinel() {
  const servers = [await startRedis(...QUICK_REPLICATION), await startRedis(...QUICK_REPLICATION)];
  servers[1].cli("REPLICAOF", "127.0.0.1", portOf(servers[0]));
  await until(() => isFollowing(servers[1]));

  const [port, file] = [await freePort(), `${servers[0].folder}/sentinel.conf`];
  const lines = [
    `port ${port}`,
    "bind 127.0.0.1",
    `sentinel monitor main 127.0.0.1 ${portOf(servers[0])} 1`,
  ];
  writeFileSync(
    file,
    [
      ...lines,
      "sentinel down-after-milliseconds main 60000",
      "sentinel failover-timeout main 3000",
    ].join("\n"),
  );
  const child = await startChild(["redis-server", file, "--sentinel"], /\+slave/);
  const url = `redis://127.0.0.1:${port}`;
  const cli = (...words) => servers[0].cli("-u", url, ...words);
  cli("SENTINEL", "DEBUG", "info-period", "500");
  // Impatient only while a test waits for it, or a busy machine would cause failovers of its own.
  const setPatience = (ms) => cli("SENTINEL", "SET", "main", "down-after-milliseconds", ms);
  const primary = () =>
    servers.find((each) =>
      cli("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "main").endsWith(portOf(each)),
    );
  const follow = async (server) => {
    server.cli("REPLICAOF", "127.0.0.1", portOf(primary()));
    await until(() => isFollowing(server));
  };

  return {
    url,
    options: { sentinel: { name: "main", urls: [url] } },
    primary,
    kill: () => child.kill(),
    /** The old primary stays up, and takes writes until `meanwhile` is over. */
    async promote(meanwhile = () => {}) {
      const old = primary();
      await until(() => cli("SENTINEL", "FAILOVER", "main") === "OK");
      await until(() => primary() !== old);
      await meanwhile();
      await follow(old);
    },
    async failOver() {
      const old = primary();
      await until(() => /master-link-status\nok/.test(cli("SENTINEL", "REPLICAS", "main")));
      await old.kill();
      setPatience(1000);
      await until(() => primary() !== old);
      setPatience(60_000);
      await old.start();
      await follow(old);
    },
    remove: () => child.kill().then(() => Promise.all(servers.map((server) => server.remove()))),
  };
}
