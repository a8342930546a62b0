import type { AppOptions } from "./contract/app-options.ts";
import type { FindBroadcaster } from "./contract/broadcaster.ts";
import type { Metrics } from "./contract/metrics.ts";
import type { Routes } from "./contract/routes.ts";
import { broadcastersOf, SUBREQUESTS } from "./exchange/services.ts";
import { MONITOR } from "./metrics/monitor.ts";
import { deliverStandalone } from "./pipeline/deliver.ts";
import { Pipeline } from "./pipeline/pipeline.ts";
import { FetchIncoming, type Host } from "./platform/fetch-incoming.ts";
import { BARE_PLATFORM } from "./platform/platform.ts";
import { resolveSettings } from "./resolve-settings.ts";
import { CompiledApp } from "./routing/compiled-app.ts";
import { endpointsOf } from "./routing/route.ts";

/** An app, which knows no runtime until it is given to `serve` or `createWorker`. */
export interface App<out Member extends Routes = Routes> {
  /** Answers one request without a server. Errors become responses. */
  readonly fetch: (request: Request) => Promise<Response>;
  readonly metrics: Metrics;
  readonly broadcaster: FindBroadcaster<Member>;
  /** Carries types only, and is absent at run time. */
  readonly "~routes"?: Member;
}

const pipelines = /* @__PURE__ */ new WeakMap<App, Pipeline>();

const NO_HOST: Host = { platform: BARE_PLATFORM, env: {} };

/** Compiles routes into an app. Whatever can be found wrong without a request throws here. */
export function createApp<const Members extends readonly Routes[]>(
  options: AppOptions<Members>,
): App<Members[number]> {
  const pipeline = assemble(options);
  const app: App<Members[number]> = {
    metrics: pipeline.settings.monitor.metrics,
    broadcaster: broadcastersOf(pipeline.app) as FindBroadcaster<Members[number]>,
    fetch: async (request) =>
      pipeline.handle(new FetchIncoming(request, NO_HOST), deliverStandalone),
  };
  pipelines.set(app, pipeline);
  return app;
}

function assemble(options: AppOptions): Pipeline {
  const endpoints = endpointsOf(options.routes);
  const settings = resolveSettings(options);
  const compiled = new CompiledApp(options, settings);
  const pipeline = new Pipeline(compiled);
  compiled.offer(MONITOR, settings.monitor);
  compiled.offer(SUBREQUESTS, (incoming) => pipeline.handle(incoming, deliverStandalone));
  for (const endpoint of endpoints) compiled.add(endpoint);
  return pipeline;
}

/** Gives adapters the pipeline behind an app. */
export function pipelineOf(app: App): Pipeline {
  const pipeline = pipelines.get(app);
  if (pipeline === undefined) throw new TypeError("Expected an app made by createApp()");
  return pipeline;
}
