import type { Inputs, NoInputs } from "../contract/inputs.ts";
import type { SnapshotTextOptions } from "../contract/metrics.ts";
import { parseWeights } from "../http/negotiation.ts";
import { binary } from "../responses/results.ts";
import { get, type Route } from "../routing/route.ts";

export type MetricsRouteOptions = Omit<SnapshotTextOptions, "format"> &
  Pick<Inputs, "interceptors" | "meta">;

const CONTENT_TYPES = {
  prometheus: "text/plain; version=0.0.4; charset=utf-8",
  openmetrics: "application/openmetrics-text; version=1.0.0; charset=utf-8",
} as const;

/**
 * Serves the app's metrics in the format that `Accept` prefers, or a 204 if nothing keeps any.
 *
 * @example
 * createApp({ routes: [metricsRoute("/metrics")] });
 */
export function metricsRoute<Path extends string>(
  path: Path,
  options: MetricsRouteOptions = {},
): Route<`GET ${Path}`, NoInputs, unknown> {
  const { histograms, filter, ...inputs } = options;
  return get(path, inputs, ({ header, metrics }) => {
    const accept = parseWeights(header("accept"));
    const wish = accept.get("application/openmetrics-text") ?? 0;
    const format =
      wish > 0 && wish >= (accept.get("text/plain") ?? 0) ? "openmetrics" : "prometheus";
    const text = metrics.snapshotText({ format, histograms, filter });
    const headers = { vary: "Accept", "cache-control": "no-store" };
    return text === undefined ? null : binary(CONTENT_TYPES[format], text, { headers });
  });
}
