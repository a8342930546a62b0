import {
  commandFor,
  cpuSeconds,
  ROOT,
  type RunningServer,
  type Runtime,
  startPinned,
} from "../machine.ts";
import { formatRatio, markdownTable, median, ratioOf } from "../statistics.ts";
import { Crowd } from "./crowd.ts";

type ProcessRuntime = Exclude<Runtime, "workerd">;

const CLIENTS = 5000;
const ROUNDS = 5;
const NAMES = ["soklet", "bare", "better-sse", "hono"];
const LOADS = {
  "one event per turn": { turns: 4, events: 1 },
  "a burst of 50": { turns: 1, events: 50 },
};

const start = (runtime: ProcessRuntime, name: string, env?: object): Promise<RunningServer> =>
  startPinned(() => commandFor(runtime, `${ROOT}/bench/sse/servers/${name}.ts`), env);

/** For each load, the server's CPU time for one delivery in microseconds, round by round. */
async function measureDeliveries(runtime: ProcessRuntime, name: string): Promise<number[][]> {
  const server = await start(runtime, name);
  const crowd = new Crowd(server.url);
  await crowd.growTo(CLIENTS);

  const costs: number[][] = [];
  for (const { turns, events } of Object.values(LOADS)) {
    const rounds: number[] = [];
    for (let round = 0; round <= ROUNDS; round++) {
      const before = cpuSeconds(server.pid);
      for (let turn = 0; turn < turns; turn++) await crowd.receive(events);
      rounds.push(((cpuSeconds(server.pid) - before) * 1e6) / (turns * events * CLIENTS));
    }
    // The first round warms up.
    costs.push(rounds.slice(1));
  }
  crowd.leave();
  await server.stop();
  return costs;
}

export async function fanOutTable(runtimes: readonly ProcessRuntime[]): Promise<string> {
  const rows: unknown[][] = [];
  for (const runtime of runtimes) {
    const costs = new Map<string, number[][]>();
    for (const name of runtime === "node" ? NAMES : ["soklet", "hono"])
      costs.set(name, await measureDeliveries(runtime, name));
    for (const [position, load] of Object.keys(LOADS).entries()) {
      const [ours = [], ...others] = NAMES.map((name) => costs.get(name)?.[position]);
      rows.push([
        runtime,
        load,
        median(ours).toFixed(2),
        ...others.map((theirs) => (theirs ? formatRatio(ratioOf(theirs, ours)) : "")),
      ]);
    }
  }
  return markdownTable(
    [
      "runtime",
      "to 5,000 clients",
      "µs per delivery",
      ...NAMES.slice(1).map((name) => `× ${name}`),
    ],
    rows,
  );
}

const CROWD_SIZES = [5000, 10_000, 15_000];

/** The resident kB for each client, at each size of the crowd. */
async function measureIdleMemory(name: string, env?: object): Promise<string[]> {
  const server = await start("node", name, env);
  const memory = async (): Promise<number> =>
    Number(await (await fetch(`${server.url}/memory`)).text());
  const crowd = new Crowd(server.url);
  const empty = await memory();
  const perClient: string[] = [];
  for (const size of CROWD_SIZES) {
    await crowd.growTo(size);
    perClient.push((((await memory()) - empty) / size / 1000).toFixed(1));
  }
  crowd.leave();
  await server.stop();
  return perClient;
}

export async function idleMemoryTable(): Promise<string> {
  const rows: string[][] = [];
  for (const name of NAMES) {
    const plain = await measureIdleMemory(name);
    const shrunk = await measureIdleMemory(name, { SHRINK: "1" });
    rows.push([name, ...plain.map((kB, position) => `${kB} (${shrunk[position]})`)]);
  }
  const sizes = CROWD_SIZES.map((size) => size.toLocaleString("en"));
  return markdownTable(["resident kB per idle client on Node, at", ...sizes], rows);
}
