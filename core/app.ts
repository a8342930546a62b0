import { setupError } from "./base/setup-error.ts";
import type { AppOptions } from "./contract/app-options.ts";
import type { BackplaneHealth, FindBroadcaster } from "./contract/broadcaster.ts";
import type { Env } from "./contract/context.ts";
import type { ErrorFormat } from "./contract/error-format.ts";
import type { Metrics } from "./contract/metrics.ts";
import type { Routes } from "./contract/routes.ts";
import {
  BACKPLANE_HEALTH,
  broadcastersOf,
  disconnect,
  MOUNTABLE_APPS,
  SUBREQUESTS,
} from "./exchange/services.ts";
import { toNativeRequest } from "./http/look-alikes.ts";
import { MONITOR } from "./metrics/monitor.ts";
import { deliverStandalone } from "./pipeline/deliver.ts";
import { Pipeline } from "./pipeline/pipeline.ts";
import { AddressedIncoming } from "./platform/fetch-incoming.ts";
import type { Incoming } from "./platform/incoming.ts";
import { BARE_PLATFORM } from "./platform/platform.ts";
import { resolveSettings, warnOfUnknownOptions } from "./resolve-settings.ts";
import { CompiledApp } from "./routing/compiled-app.ts";
import { endpointsOf } from "./routing/route.ts";

/** What a caller of `app.fetch` knows beside the request. A `Context` or a Worker's `ctx` fits. */
export interface FetchOptions {
  /** The address that the request came from. */
  readonly clientAddress?: string | undefined;
  /** Is given the work that outlives the response. */
  waitUntil?(work: Promise<unknown>): void;
}

/** An app, which knows no runtime until it is given to `serve` or `createWorker`. */
export interface App<out Member extends Routes = Routes, out Errors = ErrorFormat> {
  /**
   * Answers one request without a server. Errors become responses. `env` is what handlers get as
   * `context.env`.
   */
  readonly fetch: {
    (request: Request, env?: object, options?: FetchOptions): Promise<Response>;
    // So that it fits as a callback which is given other arguments, as by `requests.map`.
    (request: Request): Promise<Response>;
  };
  readonly metrics: Metrics;
  readonly broadcaster: FindBroadcaster<Member>;
  /** Ends the streams and sockets that have this tag, on every instance. It resolves once the order is stored. */
  readonly disconnect: (tag: string) => Promise<void>;
  /** What the backplane's own checks last found. It costs no call, so a readiness route can ask. */
  readonly backplaneHealth: () => BackplaneHealth;
  /** Carries types only, and is absent at run time. */
  readonly "~routes"?: Member;
  readonly "~errors"?: Errors;
}

const pipelines = /* @__PURE__ */ new WeakMap<App, Pipeline>();

/**
 * Compiles routes into an app. Whatever can be found wrong without a request throws here.
 *
 * @example
 * const app = createApp({ routes: [get("/", () => "Hello")] });
 */
export function createApp<
  const Members extends readonly Routes[],
  Errors extends ErrorFormat = ErrorFormat,
>(options: AppOptions<Members, Errors>): App<Members[number], Errors> {
  const pipeline = assemble(options);
  const app: App<Members[number], Errors> = {
    metrics: pipeline.settings.monitor.metrics,
    broadcaster: broadcastersOf(pipeline.app) as FindBroadcaster<Members[number]>,
    disconnect: (tag) => disconnect(pipeline.app, tag),
    backplaneHealth: () => pipeline.app.find(BACKPLANE_HEALTH)?.() ?? { ok: true },
    fetch: async (request: Request, env?: object, given?: FetchOptions) =>
      pipeline.handle(toIncoming(request, env, given), deliverStandalone),
  };
  pipelines.set(app, pipeline);
  for (const mountable of [app, app.fetch]) MOUNTABLE_APPS.set(mountable, pipeline.app);
  return app;
}

function assemble(options: AppOptions): Pipeline {
  const endpoints = endpointsOf(options.routes);
  const settings = resolveSettings(options);
  const compiled = new CompiledApp(options, settings);
  const pipeline = new Pipeline(compiled);
  compiled.offer(MONITOR, settings.monitor);
  compiled.offer(SUBREQUESTS, (incoming, deliver) => pipeline.handle(incoming, deliver));
  for (const endpoint of endpoints) compiled.add(endpoint);
  warnOfUnknownOptions(options, settings.log);
  return pipeline;
}

function toIncoming(request: Request, env: object = {}, options: FetchOptions = {}): Incoming {
  const platform = options.waitUntil
    ? { ...BARE_PLATFORM, waitUntil: (work: Promise<unknown>) => options.waitUntil?.(work) }
    : BARE_PLATFORM;
  return new AddressedIncoming(
    toNativeRequest(request),
    { platform, env: env as Env },
    options.clientAddress,
  );
}

/** Gives adapters the pipeline behind an app. */
export function pipelineOf(app: App): Pipeline {
  const pipeline = pipelines.get(app);
  if (pipeline === undefined)
    throw setupError("SOKLET_NOT_AN_APP", "Expected an app made by createApp()");
  return pipeline;
}
