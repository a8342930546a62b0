import assert from "node:assert/strict";
import type { RunningServer, Runtime } from "../machine.ts";
import {
  API_TOKEN,
  BODY_BYTES,
  ORIGIN,
  SAMPLE_ORDER,
  SECURE_HEADERS,
} from "../servers/api/work.ts";
import {
  type Cell,
  FLOOR,
  isChosen,
  measureLatency,
  OURS,
  type Selection,
  start,
} from "./frameworks.ts";
import { race } from "./load.ts";
import type { Scenario } from "./scenarios.ts";

const ENTRANTS: Record<Runtime, readonly string[]> = {
  node: [OURS, FLOOR, "hono", "h3", "fastify"],
  bun: [OURS, FLOOR, "hono", "h3", "elysia"],
  deno: [OURS, FLOOR, "hono", "h3"],
  workerd: [OURS, "hono", "h3"],
};

/** With `Host`, these are the 11 headers of a browser's call to another origin. */
const BROWSER_HEADERS = {
  accept: "application/json",
  "accept-encoding": "identity",
  "accept-language": "en-GB,en;q=0.9",
  authorization: `Bearer ${API_TOKEN}`,
  origin: ORIGIN,
  referer: `${ORIGIN}/`,
  "sec-fetch-dest": "empty",
  "sec-fetch-mode": "cors",
  "sec-fetch-site": "same-site",
  "user-agent":
    "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
};

const CORS_HEADERS = {
  "access-control-allow-origin": ORIGIN,
  "access-control-allow-credentials": "true",
};

const READ: Scenario = {
  path: "/api/orders/42?currency=USD",
  headers: BROWSER_HEADERS,
  expected: JSON.stringify({ ...SAMPLE_ORDER, id: 42, currency: "USD", owner: "ada" }),
  expectedHeaders: CORS_HEADERS,
};
const WRITE: Scenario = {
  path: "/api/orders",
  headers: { ...BROWSER_HEADERS, "content-type": "application/json" },
  body: JSON.stringify(SAMPLE_ORDER),
  expected: JSON.stringify({ ...SAMPLE_ORDER, id: 43, currency: "EUR", owner: "ada" }),
  expectedHeaders: CORS_HEADERS,
};

const hardened = (scenario: Scenario): Scenario => ({
  ...scenario,
  expectedHeaders: { ...CORS_HEADERS, ...SECURE_HEADERS },
});

export const PROFILED_SCENARIOS: Record<string, Scenario> = { read: READ, write: WRITE };

/** The scenarios of each form of the API. */
export const API_FORMS: Record<string, Record<string, Scenario>> = {
  plain: { read: READ, write: WRITE, "read, one client": { ...READ, connections: 1 } },
  hardened: { "hardened read": hardened(READ), "hardened write": hardened(WRITE) },
};

/** Throws unless the server really makes the checks that it is timed with. */
async function checkRefusals({ url }: RunningServer, name: string): Promise<void> {
  const oversized = JSON.stringify({ ...SAMPLE_ORDER, padding: "x".repeat(BODY_BYTES) });
  const refusals: [Partial<Scenario>, ...statuses: number[]][] = [
    [{ ...READ, headers: { ...BROWSER_HEADERS, authorization: "Bearer wrong" } }, 401],
    [{ ...READ, path: "/api/orders/first" }, 400, 422],
    [{ ...READ, path: "/api/orders/42?currency=GBP" }, 400, 422],
    [{ ...WRITE, body: "{}" }, 400, 422],
    [{ ...WRITE, body: oversized }, 413],
  ];
  for (const [{ path, headers, body }, ...statuses] of refusals) {
    const { status } = await fetch(url + path, { method: body ? "POST" : "GET", headers, body });
    assert(statuses.includes(status), `${name} answers ${path} with ${status}`);
  }
}

export async function raceProduction(selection: Selection): Promise<Cell[]> {
  const cells: Cell[] = [];
  for (const runtime of selection.runtimes) {
    for (const [form, all] of Object.entries(API_FORMS)) {
      const scenarios = Object.entries(all).filter(([name]) => isChosen(selection.scenarios, name));
      if (scenarios.length === 0) continue;
      const servers = new Map<string, RunningServer>();
      for (const name of ENTRANTS[runtime]) {
        if (name !== OURS && !isChosen(selection.peers, name)) continue;
        const server = await start(runtime, `api/${name}`, { FORM: form });
        servers.set(name, server);
        await checkRefusals(server, name);
      }
      for (const [scenario, work] of scenarios) {
        const rates = await race(servers, work, selection.rounds);
        const hasLatency = work === READ || work === WRITE;
        const latency = hasLatency ? await measureLatency(servers, work, rates) : undefined;
        cells.push({ runtime, scenario, rates, latency });
      }
      for (const server of servers.values()) await server.stop();
    }
  }
  return cells;
}
