import { consoleLogger, guardLogger } from "./base/logger.ts";
import { refuseUnknown, withOverrides } from "./base/options.ts";
import type { AppOptions } from "./contract/app-options.ts";
import { defaultInstanceProvider } from "./contract/instance-provider.ts";
import type { Settings } from "./exchange/settings.ts";
import { Cors } from "./http/cors.ts";
import { DEFAULT_LIMITS } from "./http/limits.ts";
import { compileTrust } from "./http/proxy-trust.ts";
import { defaultMetrics } from "./metrics/default-collector.ts";
import { Monitor } from "./metrics/monitor.ts";
import { ValueConverterRegistry } from "./values/converter-registry.ts";

/** Checks an app's options, and fills in their defaults. Features check their own. */
export function resolveSettings(options: AppOptions): Settings & { readonly monitor: Monitor } {
  const {
    routes: _routes,
    interceptors = [],
    wrapRequest,
    converters = ValueConverterRegistry.shared,
    bodyReaders = {},
    instances = defaultInstanceProvider,
    writers = {},
    statusForError,
    cors,
    compression,
    limits,
    trustProxy,
    asyncContext = false,
    sse: _sse,
    websocket: _websocket,
    metrics = defaultMetrics(),
    observers = [],
    logger = consoleLogger,
    ...unknown
  } = options;
  refuseUnknown("option of createApp", unknown);

  const log = guardLogger(logger);
  const monitor = new Monitor(observers, log);
  monitor.addCollectors(metrics);
  return {
    interceptors,
    wrapRequest,
    converters:
      converters instanceof ValueConverterRegistry
        ? converters
        : new ValueConverterRegistry(converters),
    bodyReaders: new Map(
      Object.entries(bodyReaders).map(([type, read]) => [type.toLowerCase(), read]),
    ),
    instances,
    writers,
    statusForError,
    cors: cors && new Cors(cors),
    compression: compression === true ? {} : compression || undefined,
    limits: withOverrides("limits", DEFAULT_LIMITS, limits),
    trustsHop: compileTrust(trustProxy),
    asyncContext,
    monitor,
    hooks: monitor.hooks,
    log,
  };
}
