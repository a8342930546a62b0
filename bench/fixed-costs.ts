import { execFileSync } from "node:child_process";
import { measureBundle, ONE_ROUTE_WORKER } from "../package-tests/bundle-size.ts";
import { generateApp, measureTypeCost } from "../type-tests/type-cost.ts";
import { bundleWorker, runWorker } from "./http/workerd.ts";
import { BUILD, commandFor, cpuSeconds, ROOT, SERVER_CORE } from "./machine.ts";
import { markdownTable, median } from "./statistics.ts";

const HONO_WORKER =
  'import { Hono } from "hono"; export default new Hono().get("/", (c) => c.text("Hello"));';
const POST_WORKER = `${ONE_ROUTE_WORKER.replace("get }", "post, t }").replace('get("/",', 'post("/", { body: t.json() },')}`;

function generateHonoApp(routeCount: number): string {
  const numbers = Array.from({ length: routeCount }, (_, n) => n);
  const routes = numbers.map(
    (n) =>
      `.get("/things${n}/:id", limit, (c) => c.json({ id: c.req.param("id"), limit${n}: c.req.valid("query").limit }))`,
  );
  const calls = numbers.map(
    (n) =>
      `export const r${n}: number = (await (await client.things${n}[":id"].$get({ param: { id: "a" }, query: { limit: "1" } })).json()).limit${n};`,
  );
  return `import { Hono } from "hono"; import { hc } from "hono/client"; import { validator } from "hono/validator";
const limit = validator("query", (values) => ({ limit: Number(values.limit ?? 20) }));
const app = new Hono()\n${routes.join("\n")};
const client = hc<typeof app>("http://localhost");\n${calls.join("\n")}`;
}

function typeCost(source: string, folder: string): string {
  const { errors, instantiations, checkSeconds } = measureTypeCost(source, folder);
  if (Number.isNaN(instantiations)) return "did not finish";
  return `${instantiations.toLocaleString("en")} in ${checkSeconds.toFixed(1)} s${errors.length > 0 ? `, with ${errors.join(" ")}` : ""}`;
}

function coldStarts(runtime: "node" | "bun" | "deno"): string[] {
  const command = [
    "-c",
    SERVER_CORE,
    ...commandFor(runtime, `${ROOT}/bench/servers/cold-start.ts`),
  ];
  const runs = Array.from({ length: 9 }, () =>
    ["soklet", "hono"].map((name) => Number(execFileSync("taskset", [...command, name]))),
  );
  return [0, 1].map((column) => median(runs.map((run) => run[column] ?? 0)).toFixed(1));
}

/** The CPU time that workerd takes until a one-route Worker has answered, beyond that for an empty one. */
async function workerColdStarts(): Promise<string[]> {
  await bundleWorker("empty", 'export default { fetch: () => new Response("Hello") };');
  await bundleWorker("ours", ONE_ROUTE_WORKER.replace('"/"', '"/text"'), {
    minify: true,
    resolveDir: ROOT,
  });
  await bundleWorker("hono", HONO_WORKER.replace('"/"', '"/text"'), { minify: true });
  const times = { empty: [], ours: [], hono: [] } as Record<string, number[]>;
  for (let run = 0; run < 25; run++) {
    for (const [file, all] of Object.entries(times)) {
      const server = await runWorker(file);
      all.push(1000 * cpuSeconds(server.pid));
      await server.stop();
    }
  }
  const [empty = 0, ...others] = Object.values(times).map(median);
  return others.map((ms) => (ms - empty).toFixed(1));
}

/** What an app pays before any request: start-up, size, and the compiler's time. */
export async function fixedCostTable(): Promise<string> {
  const size = async (source: string, folder: string): Promise<string> =>
    ((await measureBundle(source, folder)).gzipBytes / 1000).toFixed(1);
  const bench = `${ROOT}/bench`;
  return markdownTable(
    ["cost", "ours", "Hono"],
    [
      ...(["node", "bun", "deno"] as const).map((runtime) => [
        `ms from 1,000 routes to the first answer, ${runtime}`,
        ...coldStarts(runtime),
      ]),
      [
        "ms of CPU for the cold start of a Worker with one GET route",
        ...(await workerColdStarts()),
      ],
      [
        "gzipped kB, a Worker with one GET route",
        await size(ONE_ROUTE_WORKER, ROOT),
        await size(HONO_WORKER, bench),
      ],
      ["gzipped kB, the same with a JSON body and `t`", await size(POST_WORKER, ROOT), ""],
      [
        "gzipped kB, the client",
        await size('export * from "soklet-ts/client";', ROOT),
        await size('export { hc } from "hono/client";', bench),
      ],
      ...[100, 1000].map((count) => [
        `type instantiations, ${count.toLocaleString("en")} routes with a client call each`,
        typeCost(generateApp(count), `${ROOT}/type-tests/.build/bench`),
        typeCost(generateHonoApp(count), `${BUILD}/types`),
      ]),
    ],
  );
}
