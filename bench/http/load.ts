import { execFile } from "node:child_process";
import { hash } from "node:crypto";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { promisify } from "node:util";
import { BUILD, CLIENT_CORE, cpuSeconds, type RunningServer } from "../machine.ts";
import { checkAnswer, type Scenario } from "./scenarios.ts";

const CONNECTIONS = 32;
const ROUND_MS = 200;
/** The compilers share the server's core, and go on working for this many requests. */
const WARM_UP_REQUESTS = 80_000;
const MAX_WARM_UP_ROUNDS = 20;
const MAX_PAUSE_MS = 1000;

/** Each server's requests per second of its CPU time. They take turns, each round in another order. */
export async function race(
  servers: ReadonlyMap<string, RunningServer>,
  scenario: Scenario,
  rounds: number,
): Promise<Map<string, number[]>> {
  const entrants = [...servers].map(([name, server]) => ({ name, server, rates: [] as number[] }));
  await prepare([...servers.values()], scenario);
  for (let round = 0; round < rounds; round++) {
    const first = round % entrants.length;
    for (const { server, rates } of [...entrants.slice(first), ...entrants.slice(0, first)])
      rates.push((await load(server, scenario, ROUND_MS)).rate);
  }
  return new Map(entrants.map(({ name, rates }) => [name, rates]));
}

/**
 * Each server's rates under load at the same time. What slows the machine then slows all alike, so
 * that a difference of 1% shows. They also empty each other's caches, which costs more code more.
 */
export async function raceTogether(
  servers: readonly RunningServer[],
  scenario: Scenario,
  rounds: number,
): Promise<number[][]> {
  await prepare(servers, scenario);
  const rates = servers.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    const samples = await Promise.all(
      servers.map((server) => load(server, scenario, 3 * ROUND_MS)),
    );
    for (const [position, { rate }] of samples.entries()) rates[position]?.push(rate);
  }
  return rates;
}

/**
 * Checks each server's answer, and warms it up. They take turns here too, since V8 throws its compiled
 * code away in a process that idles for some seconds, as the first would while the others are warmed.
 */
export async function prepare(
  servers: readonly RunningServer[],
  scenario: Scenario,
): Promise<void> {
  for (const server of servers) await checkAnswer(server.url, scenario);
  const entrants = servers.map((server) => ({ server, sent: 0 }));
  for (let round = 0; round < MAX_WARM_UP_ROUNDS; round++) {
    if (entrants.every(({ sent }) => sent >= WARM_UP_REQUESTS)) return;
    for (const entrant of entrants)
      entrant.sent += (await load(entrant.server, scenario, ROUND_MS)).requests;
  }
}

export async function load(
  server: RunningServer,
  scenario: Scenario,
  ms: number,
): Promise<{ requests: number; rate: number }> {
  const { url, pid } = server;
  // wrk counts in whole seconds, but reports as usual when it is interrupted.
  const command = ["-c", CLIENT_CORE, "timeout", "--preserve-status", "-s", "INT", `${ms / 1000}`];
  const wrk = [
    "wrk",
    "-t1",
    `-c${scenario.connections ?? CONNECTIONS}`,
    "-d5s",
    "-s",
    scriptFor(scenario),
    url + scenario.path,
  ];

  const before = cpuSeconds(pid);
  const { stdout } = await promisify(execFile)("taskset", [...command, ...wrk]);
  const seconds = cpuSeconds(pid) - before;

  const [requests, failures] = (/RESULT (.*)/.exec(stdout)?.[1] ?? "").split(" ").map(Number);
  // A server that paused for the whole round gets a longer one.
  if (requests === 0 && failures === 0 && ms <= MAX_PAUSE_MS) return load(server, scenario, 2 * ms);
  if (!requests || failures !== 0) throw new Error(`Requests to ${url} failed:\n${stdout}`);
  return { requests, rate: requests / seconds };
}

/** Written once, since another wrk may be reading it. */
function scriptFor(scenario: Scenario): string {
  const source = toLua(scenario);
  const path = `${BUILD}/${hash("sha1", source)}.lua`;
  mkdirSync(BUILD, { recursive: true });
  if (!existsSync(path)) writeFileSync(path, source);
  return path;
}

function toLua({ headers = {}, body }: Scenario): string {
  return [
    ...(body ? ['wrk.method = "POST"', `wrk.body = [==[${body}]==]`] : []),
    ...Object.entries(headers).map(([name, value]) => `wrk.headers["${name}"] = "${value}"`),
    "function done(summary)",
    "  local e = summary.errors",
    "  local failures = e.connect + e.read + e.write + e.status + e.timeout",
    '  print("RESULT " .. summary.requests .. " " .. failures)',
    "end",
  ].join("\n");
}
