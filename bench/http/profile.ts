import type { Profiler } from "node:inspector";
import { freePort, type Runtime } from "../machine.ts";
import { markdownTable } from "../statistics.ts";
import { start } from "./frameworks.ts";
import { load, prepare } from "./load.ts";
import { PROFILED_SCENARIOS } from "./production.ts";
import { SCENARIOS } from "./scenarios.ts";

const PROFILE_MS = 4000;
const PROFILED = {
  "api/soklet": PROFILED_SCENARIOS,
  soklet: { params: SCENARIOS.params, intercepted: SCENARIOS.intercepted },
};

/** The stages of a request, by the folders of their code. */
const STAGES: Record<string, RegExp> = {
  adapter: /dist\/(?:adapters|core\/platform)\//,
  pipeline: /dist\/core\/(?:pipeline|exchange|base)\//,
  routing: /dist\/core\/(?:routing|paths)\//,
  inputs: /dist\/core\/(?:inputs|values)\//,
  results: /dist\/core\/(?:responses|http)\//,
  metrics: /dist\/core\/metrics\//,
};

/** How our own samples divide among the stages, and the function that has most of them. */
function summarize({ nodes, samples = [] }: Profiler.Profile): string[] {
  const frames = new Map(nodes.map(({ id, callFrame }) => [id, callFrame]));
  const ours = samples
    .map((id) => frames.get(id) as Profiler.ProfileNode["callFrame"])
    .filter(({ url }) => Object.values(STAGES).some((folder) => folder.test(url)));
  const share = ({ length }: unknown[]): string => `${Math.round((100 * length) / ours.length)}%`;

  const byFunction = Map.groupBy(
    ours,
    ({ url, functionName }) => `\`${functionName}\` in ${url.split("/").at(-1)}`,
  );
  const [name, hottest = []] =
    [...byFunction].sort((one, other) => other[1].length - one[1].length)[0] ?? [];
  return [
    ...Object.values(STAGES).map((folder) => share(ours.filter(({ url }) => folder.test(url)))),
    `${share(hottest)}: ${name}`,
  ];
}

export async function profileTable(runtimes: readonly Runtime[]): Promise<string> {
  const rows: string[][] = [];
  for (const runtime of runtimes) {
    for (const [app, scenarios] of Object.entries(PROFILED)) {
      const port = await freePort();
      const server = await start(runtime, "profiled", { PROFILED: app, PROFILER_PORT: port });
      for (const [name, scenario] of Object.entries(scenarios)) {
        await prepare([server], scenario);
        const [answer] = await Promise.all([
          fetch(`http://127.0.0.1:${port}/${PROFILE_MS}`),
          load(server, scenario, PROFILE_MS),
        ]);
        rows.push([runtime, name, ...summarize(await answer.json())]);
      }
      await server.stop();
    }
  }
  return markdownTable(["runtime", "work", ...Object.keys(STAGES), "hottest function"], rows);
}
