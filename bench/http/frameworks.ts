import { mkdirSync, writeFileSync } from "node:fs";
import {
  BUILD,
  commandFor,
  ROOT,
  type RunningServer,
  type Runtime,
  startPinned,
} from "../machine.ts";
import { formatRatio, markdownTable, median, type Ratio, ratioOf } from "../statistics.ts";
import { raceLatency } from "./latency.ts";
import { race } from "./load.ts";
import { SCENARIOS, type Scenario, type ScenarioName, STATIC_FILE } from "./scenarios.ts";
import { startWorker } from "./workerd.ts";

export const OURS = "soklet";
/** A hand-written server that does only what our promises demand. */
export const FLOOR = "floor";

const ENTRANTS: Record<string, readonly string[]> = {
  node: [OURS, "bare", "hono", "h3", "fastify", "itty"],
  bun: [OURS, FLOOR, "bare", "hono", "h3", "elysia", "itty"],
  deno: [OURS, FLOOR, "bare", "hono", "h3", "itty"],
  workerd: [OURS, FLOOR, "hono"],
};

function takesPart(name: string, scenario: ScenarioName, runtime: Runtime): boolean {
  if (scenario === "static") return name === OURS || name === "hono" || runtime === "workerd";
  return scenario !== "intercepted" || (name !== "bare" && name !== "itty");
}

type ByName = ReadonlyMap<string, number[]>;

export interface Cell {
  readonly runtime: Runtime;
  readonly scenario: string;
  /** Requests per second of server CPU, round by round. */
  readonly rates: ByName;
  readonly latency?: { readonly rate: number; readonly p99Ms: ByName } | undefined;
}

/** A list that is absent stands for all. */
export interface Selection {
  readonly runtimes: readonly Runtime[];
  readonly scenarios: readonly string[] | undefined;
  readonly peers: readonly string[] | undefined;
  readonly rounds: number;
}

export const isChosen = (chosen: readonly string[] | undefined, name: string): boolean =>
  chosen?.includes(name) ?? true;

export function start(runtime: Runtime, name: string, env?: object): Promise<RunningServer> {
  mkdirSync(`${BUILD}/public/static`, { recursive: true });
  writeFileSync(`${BUILD}/public/static/site.css`, STATIC_FILE);
  if (runtime === "workerd") return startWorker(name, env);
  return startPinned(() => commandFor(runtime, `${ROOT}/bench/servers/${name}.ts`), env);
}

export async function raceHelloWorld(selection: Selection): Promise<Cell[]> {
  const cells: Cell[] = [];
  for (const runtime of selection.runtimes) {
    const servers = new Map<string, RunningServer>();
    for (const name of ENTRANTS[runtime] ?? [])
      if (name === OURS || isChosen(selection.peers, name))
        servers.set(name, await start(runtime, name));
    for (const [scenario, work] of Object.entries(SCENARIOS) as [ScenarioName, Scenario][]) {
      if (!isChosen(selection.scenarios, scenario)) continue;
      const entrants = new Map([...servers].filter(([name]) => takesPart(name, scenario, runtime)));
      const rates = await race(entrants, work, selection.rounds);
      const latency = scenario === "echo" ? await measureLatency(entrants, work, rates) : undefined;
      cells.push({ runtime, scenario, rates, latency });
    }
    for (const server of servers.values()) await server.stop();
  }
  return cells;
}

const NOT_PEERS = [OURS, FLOOR, "bare"];
/** What one Node process can send without delays of its own. */
const MAX_STEADY_RATE = 8000;

export function ratioIn(
  { rates }: Pick<Cell, "rates">,
  name: string,
  other: string,
): Ratio | undefined {
  const [one, two] = [rates.get(name), rates.get(other)];
  return one && two && ratioOf(one, two);
}

/** The framework that we do worst against. */
export function fastestPeer(cell: Pick<Cell, "rates">): string | undefined {
  const lead = (name: string): number => ratioIn(cell, OURS, name)?.median ?? 0;
  const peers = [...cell.rates.keys()].filter((name) => !NOT_PEERS.includes(name));
  return peers.sort((one, other) => lead(one) - lead(other))[0];
}

/** Ours and the fastest peer's, at a third of what the slower of the two can take. */
export async function measureLatency(
  servers: ReadonlyMap<string, RunningServer>,
  scenario: Scenario,
  rates: ByName,
): Promise<Cell["latency"]> {
  const pair = new Map(
    [...servers].filter(([name]) => [OURS, fastestPeer({ rates })].includes(name)),
  );
  const capacity = Math.min(...[...pair.keys()].map((name) => median(rates.get(name) ?? [])));
  const rate = Math.min(Math.round(capacity / 300) * 100, MAX_STEADY_RATE);
  return { rate, p99Ms: await raceLatency(pair, scenario, rate) };
}

/** Our rate, and its ratio to each other entrant's: above 1, we are ahead. */
export function rateTable(cells: readonly Cell[]): string {
  const others = [...new Set(cells.flatMap(({ rates }) => [...rates.keys()]))].filter(
    (name) => name !== OURS && name !== FLOOR,
  );
  return markdownTable(
    ["runtime", "work", "requests per CPU second", ...others.map((name) => `÷ ${name}`)],
    cells.map((cell) => [
      cell.runtime,
      cell.scenario,
      (Math.round(median(cell.rates.get(OURS) ?? []) / 100) * 100).toLocaleString("en"),
      ...others
        .map((name) => ratioIn(cell, OURS, name))
        .map((ratio) => (ratio ? formatRatio(ratio) : "")),
    ]),
  );
}

export function latencyTable(cells: readonly Cell[]): string {
  const rows = cells.flatMap((cell) => {
    const { runtime, scenario, latency } = cell;
    const peer = fastestPeer(cell);
    if (latency === undefined || peer === undefined) return [];
    const p99 = (name: string): string => median(latency.p99Ms.get(name) ?? []).toFixed(1);
    return [[runtime, scenario, latency.rate.toLocaleString("en"), p99(OURS), p99(peer), peer]];
  });
  return markdownTable(
    ["runtime", "work", "requests a second", "our p99, ms", "the peer's p99, ms", "fastest peer"],
    rows,
  );
}
