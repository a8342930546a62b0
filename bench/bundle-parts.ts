import { measureBundle, ONE_ROUTE_WORKER } from "../package-tests/bundle-size.ts";
import { ROOT } from "./machine.ts";
import { markdownTable } from "./statistics.ts";

/** A file belongs to the first part that matches it. */
const PARTS: readonly [part: string, reachedBy: string, files: RegExp][] = [
  ["inputs, converters and services", "`get(path, inputs, …)`", /core\/(?:inputs|values)\//],
  ["metrics and their snapshots", "`app.metrics`", /core\/metrics\//],
  ["CORS, proxies and compression", "options of `createApp`", /cors|proxy|ip-address|compression/],
  ["cookies and trace context", "the context", /cookie|trace-context/],
  ["assets and Durable Objects", "`createWorker`", /asset-files|durable/],
  ["routing, limits, time-outs, results and errors", "every request", /./],
];

/** What the smallest Worker is made of. Each part gets its share of the gzipped size. */
export async function bundlePartsTable(): Promise<string> {
  const { gzipBytes, bytesByFile } = await measureBundle(ONE_ROUTE_WORKER, ROOT);
  const sizeOf = (isCounted: (file: string) => boolean): number =>
    [...bytesByFile].reduce((sum, [file, bytes]) => sum + (isCounted(file) ? bytes : 0), 0);
  const rows = PARTS.map((entry) => {
    const bytes = sizeOf((file) => PARTS.find(([, , files]) => files.test(file)) === entry);
    return [entry[0], entry[1], ((bytes / sizeOf(() => true)) * (gzipBytes / 1000)).toFixed(1)];
  });
  return markdownTable(["part of the smallest Worker", "reached by", "gzipped kB"], rows);
}
