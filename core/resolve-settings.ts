import { consoleLogger, guardLogger, type Logger } from "./base/logger.ts";
import { describeUnknown, refuseUnknown, withOverrides } from "./base/options.ts";
import { setupError } from "./base/setup-error.ts";
import type { AppOptions } from "./contract/app-options.ts";
import { SSE_DEFAULTS, WEBSOCKET_DEFAULTS } from "./contract/connection-options.ts";
import { defaultInstanceProvider } from "./contract/instance-provider.ts";
import type { Writers } from "./contract/writers.ts";
import type { Settings } from "./exchange/settings.ts";
import type { CompressionOptions } from "./http/compression.ts";
import { Cors, type CorsOptions } from "./http/cors.ts";
import { DEFAULT_LIMITS } from "./http/limits.ts";
import { compileTrust } from "./http/proxy-trust.ts";
import { defaultMetrics } from "./metrics/default-collector.ts";
import { Monitor } from "./metrics/monitor.ts";
import { ValueConverterRegistry } from "./values/converter-registry.ts";

/** Checks an app's options, and fills in their defaults. Features check their own. */
export function resolveSettings(options: AppOptions): Settings & { readonly monitor: Monitor } {
  const {
    routes: _routes,
    middleware = [],
    interceptors = [],
    wrapRequest,
    converters = ValueConverterRegistry.shared,
    bodyReaders = {},
    instances = defaultInstanceProvider,
    writers = {},
    errors,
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
  if (errors && !("format" in errors && "schema" in errors))
    throw setupError("SOKLET_INVALID_OPTION", "errors must be made by errorFormat()");

  const log = guardLogger(logger);
  const monitor = new Monitor(observers, log);
  monitor.addCollectors(metrics);
  return {
    middleware,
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
    errors,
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

type KeysOf<Options> = Record<keyof Options, unknown>;

const NESTED_OPTIONS = {
  cors: {
    origins: 0,
    credentials: 0,
    allowHeaders: 0,
    exposeHeaders: 0,
    maxAgeSeconds: 0,
  } satisfies KeysOf<CorsOptions>,
  compression: { minBytes: 0 } satisfies KeysOf<CompressionOptions>,
  writers: { api: 0, page: 0 } satisfies KeysOf<Writers>,
  sse: SSE_DEFAULTS,
  websocket: WEBSOCKET_DEFAULTS,
};

/** A warning and no error, since an app with such a key may have been running for a long time. */
export function warnOfUnknownOptions(options: AppOptions, log: Logger): void {
  for (const [label, known] of Object.entries(NESTED_OPTIONS)) {
    const given = options[label as keyof typeof NESTED_OPTIONS];
    // An instance of a class, such as one with the writers as methods, has fields of its own.
    if (typeof given !== "object" || given?.constructor !== Object) continue;
    for (const name of Object.keys(given)) {
      if (!Object.hasOwn(known, name))
        log.warn({}, describeUnknown(label, name, Object.keys(known)));
    }
  }
}
