import { waitUntil } from "cloudflare:workers";
import {
  type App,
  BACKPLANE_HEALTH,
  type Backplane,
  builtinModule,
  type Capabilities,
  capabilitiesOf,
  type Env,
  Leases,
  type MetricsCollector,
  monitorOf,
  type Platform,
  pipelineOf,
  refuseUnknown,
  startTimerDeadline,
} from "../../core/adapter.ts";
import { type AssetFolders, createAssetFiles } from "./asset-files.ts";
import { deliver } from "./deliver.ts";
import { durableBackplane } from "./durable-backplane.ts";
import { WorkerIncoming } from "./worker-incoming.ts";

const WORKERS_CAPABILITIES = capabilitiesOf("workers", {
  gracefulStop: false,
  promptDisconnect: false,
  writeTiming: false,
  irregularRequests: false,
  ownCompression: false,
  mcpSessions: false,
  deadPeerDetection: false,
  fileTimes: false,
  repeatedCookies: false,
  connectionEvents: false,
  cpuClock: false,
  wholeProcessMetrics: false,
  cutStalled: false,
  reusePort: false,
});

/** A Worker's default export. Spread it to add `scheduled` or other handlers. */
export interface Worker {
  fetch(request: Request, env: object, context?: unknown): Response | Promise<Response>;
  readonly capabilities: Capabilities;
}

/** What `createWorker` takes. */
export interface WorkerOptions {
  /** Where broadcast events are stored. The Durable Objects bound as `SSE_HUB` by default. */
  readonly backplane?: Backplane;
  /** For an app with several roots: the folder of each inside the assets directory. */
  readonly assets?: AssetFolders;
  /** Collectors that only a Worker can have, beside the app's own. */
  readonly metrics?: MetricsCollector | readonly MetricsCollector[];
}

/**
 * Makes an app into a Cloudflare Worker.
 *
 * @example
 * export default createWorker(app);
 */
export function createWorker(app: App, options: WorkerOptions = {}): Worker {
  const { backplane = durableBackplane, metrics = [], assets, ...unknown } = options;
  refuseUnknown("option", unknown);
  const pipeline = pipelineOf(app);
  monitorOf(pipeline.app).addCollectors(metrics);
  const requests = pipeline.app.find(BACKPLANE_HEALTH) && createRequestStore();
  const platform: Platform = {
    capabilities: WORKERS_CAPABILITIES,
    isolatesRequests: true,
    leases: new Leases(),
    currentRequest: requests && (() => requests.getStore()),
    startDeadline: startTimerDeadline,
    nextTurn: (callback) => waitUntil(scheduler.wait(0).then(callback)),
    waitUntil,
    backplane,
    files: createAssetFiles(assets),
  };
  const lifecycle = pipeline.attach(platform);
  let isReady = false;

  /**
   * An isolate may do no I/O before its first request, so it starts with that. Each early request
   * prepares for itself, since one cannot safely wait for the I/O of another.
   */
  async function start(): Promise<void> {
    const failure = await lifecycle.prepare().then(
      () => undefined,
      (error) => ({ err: error }),
    );
    if (isReady) return;
    isReady = true;
    // The routes that do not depend on what failed still work.
    if (failure) pipeline.settings.log.error(failure, "The app is not ready");
    waitUntil(Promise.resolve(lifecycle.didStart(undefined)));
  }

  function answer(incoming: WorkerIncoming): Response | Promise<Response> {
    return isReady
      ? pipeline.handle(incoming, deliver)
      : start().then(() => pipeline.handle(incoming, deliver));
  }

  return {
    capabilities: WORKERS_CAPABILITIES,
    fetch(request, env) {
      const incoming = new WorkerIncoming(request, { platform, env: env as Env });
      return requests ? requests.run(incoming, answer, incoming) : answer(incoming);
    },
  };
}

interface RequestStore {
  run<Value, Result>(request: object, work: (value: Value) => Result, value: Value): Result;
  getStore(): object | undefined;
}

/** Lets `app.broadcaster` know its request. Only an app with a backplane pays for it. */
function createRequestStore(): RequestStore | undefined {
  const hooks = builtinModule<{ AsyncLocalStorage: new () => RequestStore }>("async_hooks");
  return hooks && new hooks.AsyncLocalStorage();
}
