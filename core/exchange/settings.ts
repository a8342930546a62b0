import { consoleLogger, guardLogger, type Logger } from "../base/logger.ts";
import type { MaybePromise } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import type { MetricsCollector } from "../contract/collector.ts";
import type { Context, Interceptor } from "../contract/context.ts";
import { defaultInstanceProvider, type InstanceProvider } from "../contract/instance-provider.ts";
import type { LifecycleObserver } from "../contract/observers.ts";
import type { Writers } from "../contract/writers.ts";
import type { CompressionOptions } from "../http/compression.ts";
import { Cors, type CorsOptions } from "../http/cors.ts";
import { DEFAULT_LIMITS, type Limits, withOverrides } from "../http/limits.ts";
import type { BodyReader } from "../inputs/body.ts";
import { defaultMetrics } from "../metrics/default-collector.ts";
import type { Hooks } from "../metrics/hooks.ts";
import { Monitor } from "../metrics/monitor.ts";
import type { Routes } from "../routing/route.ts";
import type { SseOptions } from "../sse/options.ts";
import { type ValueConverter, ValueConverterRegistry } from "../values/converter-registry.ts";
import type { WebSocketOptions } from "../websocket/options.ts";
import { compileTrust, type TrustProxy, type TrustsHop } from "./proxy.ts";

/** What `createApp` takes. Only `routes` is needed. */
export interface AppOptions<Members extends readonly Routes[] = readonly Routes[]> {
  readonly routes: Members;
  /** Run around every route, the first outermost. */
  readonly interceptors?: readonly Interceptor[];
  /** Runs before routing. Return a `Request` to go on with, a `Response` to send, or nothing. */
  readonly wrapRequest?: (
    request: Request,
    context: Context,
    // biome-ignore lint/suspicious/noConfusingVoidType: a function without a return must fit
  ) => MaybePromise<Request | Response | undefined | void>;
  /** A registry, or converters to lay over the defaults. */
  readonly converters?: ValueConverterRegistry | readonly ValueConverter[];
  /** Readers for other media types than JSON, by media type. */
  readonly bodyReaders?: Readonly<Record<string, BodyReader>>;
  /** Makes the `services` that routes declare. */
  readonly instances?: InstanceProvider;
  readonly writers?: Writers;
  /** Chooses an error's status. Return nothing for the default. */
  readonly statusForError?: (error: unknown, context: Context) => number | undefined;
  /** Off by default. */
  readonly cors?: CorsOptions;
  /** Compresses by `Accept-Encoding`. Off by default. */
  readonly compression?: boolean | CompressionOptions;
  readonly limits?: Partial<Limits>;
  /** Whose `X-Forwarded-*` headers are believed. Nobody's by default. */
  readonly trustProxy?: TrustProxy;
  /** Enables `currentContext()`. Off by default, since it slows every `await`. */
  readonly asyncContext?: boolean;
  /** Heartbeats, queues and history of event streams. */
  readonly sse?: Partial<SseOptions>;
  /** Sizes, queues and pings of WebSockets. */
  readonly websocket?: Partial<WebSocketOptions>;
  /** A collector, several, or `disabledMetrics`. `defaultMetrics()` by default. */
  readonly metrics?: MetricsCollector | readonly MetricsCollector[];
  readonly observers?: readonly LifecycleObserver[];
  /** The console by default. */
  readonly logger?: Logger;
}

/** An app's options, checked and with their defaults. */
export interface Settings {
  readonly interceptors: readonly Interceptor[];
  readonly wrapRequest: AppOptions["wrapRequest"];
  readonly converters: ValueConverterRegistry;
  readonly bodyReaders: ReadonlyMap<string, BodyReader>;
  readonly instances: InstanceProvider;
  readonly writers: Writers;
  readonly statusForError: AppOptions["statusForError"];
  readonly cors: Cors | undefined;
  readonly compression: CompressionOptions | undefined;
  readonly limits: Limits;
  readonly trustsHop: TrustsHop | undefined;
  readonly asyncContext: boolean;
  readonly sse: AppOptions["sse"];
  readonly websocket: AppOptions["websocket"];
  readonly monitor: Monitor;
  readonly hooks: Hooks;
  readonly log: Logger;
}

export function resolveSettings(options: AppOptions): Settings {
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
    sse,
    websocket,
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
    sse,
    websocket,
    monitor,
    hooks: monitor.hooks,
    log,
  };
}
