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
const ROUNDS = 12;
/** A built checkout of an earlier release, to be measured in the same run. */
const { RELEASED } = process.env;
const OURS = RELEASED ? ["soklet", "released"] : ["soklet"];
const NAMES = [...OURS, "bare", "better-sse", "hono"];
const LOADS = {
  "one event per turn": { turns: 4, events: 1 },
  "a burst of 50": { turns: 1, events: 50 },
};

const scriptOf = (name: string): string =>
  name === "released"
    ? `${RELEASED}/bench/sse/servers/soklet.ts`
    : `${ROOT}/bench/sse/servers/${name}.ts`;

const start = (runtime: ProcessRuntime, name: string, env?: object): Promise<RunningServer> =>
  startPinned(() => commandFor(runtime, scriptOf(name)), env);

/**
 * For each server and load, the CPU time for one delivery in microseconds, round by round. The
 * servers take turns, so that what slows the machine for a while slows all.
 */
async function measureDeliveries(
  runtime: ProcessRuntime,
  names: readonly string[],
): Promise<Map<string, number[][]>> {
  const entrants = [];
  for (const name of names) {
    const server = await start(runtime, name);
    const crowd = new Crowd(server.url);
    await crowd.growTo(CLIENTS);
    entrants.push({ name, server, crowd, costs: Object.keys(LOADS).map((): number[] => []) });
  }

  for (const [position, { turns, events }] of Object.values(LOADS).entries()) {
    for (let round = 0; round <= ROUNDS; round++) {
      for (const { server, crowd, costs } of round % 2 ? entrants : entrants.toReversed()) {
        const before = cpuSeconds(server.pid);
        for (let turn = 0; turn < turns; turn++) await crowd.receive(events);
        const cost = ((cpuSeconds(server.pid) - before) * 1e6) / (turns * events * CLIENTS);
        // The first round warms up.
        if (round > 0) costs[position]?.push(cost);
      }
    }
  }
  for (const { server, crowd } of entrants) {
    crowd.leave();
    await server.stop();
  }
  return new Map(entrants.map(({ name, costs }) => [name, costs]));
}

export async function fanOutTable(runtimes: readonly ProcessRuntime[]): Promise<string> {
  const rows: unknown[][] = [];
  for (const runtime of runtimes) {
    // Two at a time, since each crowd takes 5,000 file descriptors.
    const duels = new Map<string, Map<string, number[][]>>();
    for (const name of (runtime === "node" ? NAMES : [...OURS, "hono"]).slice(1))
      duels.set(name, await measureDeliveries(runtime, ["soklet", name]));
    for (const [position, load] of Object.keys(LOADS).entries()) {
      const costsOf = (name: string, against: string): number[] =>
        duels.get(against)?.get(name)?.[position] ?? [];
      const ours = [...duels.keys()].flatMap((against) => costsOf("soklet", against));
      const ratios = NAMES.slice(1).map((name) =>
        duels.has(name) ? formatRatio(ratioOf(costsOf(name, name), costsOf("soklet", name))) : "",
      );
      rows.push([runtime, load, median(ours).toFixed(2), ...ratios]);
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
