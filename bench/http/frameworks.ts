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
import { race, type Samples } from "./load.ts";
import { SCENARIOS, type ScenarioName, STATIC_FILE } from "./scenarios.ts";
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

export interface Cell {
  readonly runtime: Runtime;
  readonly scenario: ScenarioName;
  readonly samples: ReadonlyMap<string, Samples>;
}

export interface Selection {
  readonly runtimes: readonly Runtime[];
  readonly scenarios: readonly ScenarioName[];
  /** All of a runtime's frameworks, if absent. */
  readonly peers: readonly string[] | undefined;
  readonly rounds: number;
}

export function start(runtime: Runtime, name: string, env?: object): Promise<RunningServer> {
  mkdirSync(`${BUILD}/public/static`, { recursive: true });
  writeFileSync(`${BUILD}/public/static/site.css`, STATIC_FILE);
  if (runtime === "workerd") return startWorker(name);
  return startPinned(() => commandFor(runtime, `${ROOT}/bench/servers/${name}.ts`), env);
}

export async function raceFrameworks({
  runtimes,
  scenarios,
  peers,
  rounds,
}: Selection): Promise<Cell[]> {
  const cells: Cell[] = [];
  for (const runtime of runtimes) {
    const names = (ENTRANTS[runtime] ?? []).filter(
      (name) => name === OURS || (peers?.includes(name) ?? true),
    );
    const servers = new Map<string, RunningServer>();
    for (const name of names) servers.set(name, await start(runtime, name));
    for (const scenario of scenarios) {
      const entrants = new Map([...servers].filter(([name]) => takesPart(name, scenario, runtime)));
      cells.push({ runtime, scenario, samples: await race(entrants, SCENARIOS[scenario], rounds) });
    }
    for (const server of servers.values()) await server.stop();
  }
  return cells;
}

const NOT_PEERS = [OURS, FLOOR, "bare"];

export function ratioIn({ samples }: Cell, name: string, other: string): Ratio | undefined {
  const [one, two] = [samples.get(name), samples.get(other)];
  return one && two && ratioOf(one.rates, two.rates);
}

/** The framework that we do worst against. */
export function fastestPeer(cell: Cell): string | undefined {
  const lead = (name: string): number => ratioIn(cell, OURS, name)?.median ?? 0;
  const peers = [...cell.samples.keys()].filter((name) => !NOT_PEERS.includes(name));
  return peers.sort((one, other) => lead(one) - lead(other))[0];
}

/** Our rate, and its ratio to each other entrant's: above 1, we are ahead. */
export function frameworkTable(cells: readonly Cell[]): string {
  const others = [...new Set(cells.flatMap(({ samples }) => [...samples.keys()]))].filter(
    (name) => name !== OURS && name !== FLOOR,
  );
  const rows = cells.map((cell) => {
    const { runtime, scenario, samples } = cell;
    const ours = samples.get(OURS) as Samples;
    const ratios = others.map((name) => {
      const ratio = ratioIn(cell, OURS, name);
      return ratio ? formatRatio(ratio) : "";
    });
    const p99 = [ours, samples.get("hono")].map((each) =>
      each ? median(each.p99Ms).toFixed(1) : "-",
    );
    return [runtime, scenario, Math.round(median(ours.rates)), ...ratios, p99.join(" / ")];
  });
  return markdownTable(
    [
      "runtime",
      "work",
      "requests per CPU second",
      ...others.map((name) => `÷ ${name}`),
      "p99 ms, ours / Hono",
    ],
    rows,
  );
}
