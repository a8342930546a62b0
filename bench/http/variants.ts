import type { Runtime } from "../machine.ts";
import { formatRatio, markdownTable, ratioOf } from "../statistics.ts";
import { OURS, start } from "./frameworks.ts";
import { raceTogether } from "./load.ts";
import { SCENARIOS, type Scenario } from "./scenarios.ts";

const PREFIX = "/api/v1";

/** Our own server in two settings: the one that is measured, and the one that it is held against. */
const COMPARISONS: Record<string, [scenario: Scenario, measured: object, reference: object]> = {
  "text, default metrics ÷ none": [SCENARIOS.text, {}, { METRICS: "off" }],
  "params, default metrics ÷ none": [SCENARIOS.params, {}, { METRICS: "off" }],
  "params, 2,000 routes ÷ 10": [SCENARIOS.params, { FILLERS: "2000" }, { FILLERS: "10" }],
  "the same under one prefix": [
    { ...SCENARIOS.params, path: PREFIX + SCENARIOS.params.path },
    { FILLERS: "2000", PREFIX },
    { FILLERS: "10", PREFIX },
  ],
};

export async function variantTable(runtimes: readonly Runtime[], rounds: number): Promise<string> {
  const rows: string[][] = [];
  for (const [label, [scenario, ...settings]] of Object.entries(COMPARISONS)) {
    const cells = [label];
    for (const runtime of runtimes) {
      const servers = await Promise.all(settings.map((env) => start(runtime, OURS, env)));
      const [measured = [], reference = []] = await raceTogether(servers, scenario, rounds);
      await Promise.all(servers.map((server) => server.stop()));
      cells.push(formatRatio(ratioOf(measured, reference)));
    }
    rows.push(cells);
  }
  return markdownTable(["ours against ours", ...runtimes], rows);
}
