import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { bundlePartsTable } from "./bundle-parts.ts";
import { drawChart } from "./chart.ts";
import { fixedCostTable } from "./fixed-costs.ts";
import { floorTable } from "./http/floor.ts";
import { latencyTable, raceHelloWorld, rateTable } from "./http/frameworks.ts";
import { raceProduction } from "./http/production.ts";
import { profileTable } from "./http/profile.ts";
import { variantTable } from "./http/variants.ts";
import { CLIENT_CORE, ROOT } from "./machine.ts";
import { describeSetup, writeSection } from "./report.ts";
import { backplaneTable } from "./sse/backplanes.ts";
import { fanOutTable, idleMemoryTable } from "./sse/fan-out.ts";
import { idlePathsTable, stormTable } from "./sse/redis.ts";

const { values } = parseArgs({
  options: {
    parts: {
      type: "string",
      default: "api,http,variants,sse,memory,storm,idle,backplanes,fixed",
    },
    runtimes: { type: "string", default: "node,bun,deno,workerd" },
    scenarios: { type: "string" },
    peers: { type: "string" },
    rounds: { type: "string", default: "15" },
    write: { type: "boolean", default: false },
  },
});
const runtimes = values.runtimes.split(",");
const processRuntimes = runtimes.filter((runtime) => runtime !== "workerd");
const rounds = Number(values.rounds);
const selection = {
  runtimes,
  scenarios: values.scenarios?.split(","),
  peers: values.peers?.split(","),
  rounds,
};

/** Each part gives its tables, by their section of the performance page. */
const PARTS: Record<string, () => Promise<Record<string, string>>> = {
  async api() {
    const cells = await raceProduction(selection);
    if (values.write) writeFileSync(`${ROOT}/docs/performance.svg`, drawChart(cells));
    return {
      api: rateTable(cells),
      "api-latency": latencyTable(cells),
      "api-floor": floorTable(cells),
    };
  },
  async http() {
    const cells = await raceHelloWorld(selection);
    return {
      http: rateTable(cells),
      "http-latency": latencyTable(cells),
      floor: floorTable(cells),
    };
  },
  profile: async () => ({ profile: await profileTable(processRuntimes) }),
  variants: async () => ({ variants: await variantTable(processRuntimes, rounds) }),
  sse: async () => ({ sse: await fanOutTable(processRuntimes) }),
  memory: async () => ({ memory: await idleMemoryTable() }),
  storm: async () => ({ storm: await stormTable() }),
  idle: async () => ({ idle: await idlePathsTable() }),
  backplanes: async () => ({ backplanes: await backplaneTable() }),
  fixed: async () => ({ fixed: await fixedCostTable(), bundle: await bundlePartsTable() }),
};

// This process is the client in the event benchmarks, and must keep off the server's core.
execFileSync("taskset", ["--all-tasks", "--cpu-list", "--pid", CLIENT_CORE, String(process.pid)]);

for (const name of values.parts.split(",")) {
  const measure = PARTS[name];
  if (measure === undefined) throw new Error(`The parts are ${Object.keys(PARTS).join(", ")}`);
  for (const [section, table] of Object.entries(await measure())) {
    console.log(`${table}\n`);
    if (values.write) writeSection(section, table);
  }
}
if (values.write) writeSection("setup", describeSetup());
