import type { Logger } from "../base/logger.ts";
import type { MaybePromise } from "../base/maybe-promise.ts";
import type { CompressionOptions } from "../http/compression.ts";
import type { CorsOptions } from "../http/cors.ts";
import type { Limits } from "../http/limits.ts";
import type { TrustProxy } from "../http/proxy-trust.ts";
import type { ValueConverter, ValueConverterRegistry } from "../values/converter-registry.ts";
import type { BodyReader } from "./body-reader.ts";
import type { MetricsCollector } from "./collector.ts";
import type { SseOptions, WebSocketOptions } from "./connection-options.ts";
import type { Context, Interceptor, Middleware } from "./context.ts";
import type { ErrorFormat } from "./error-format.ts";
import type { InstanceProvider } from "./instance-provider.ts";
import type { LifecycleObserver } from "./observers.ts";
import type { Routes } from "./routes.ts";
import type { Writers } from "./writers.ts";

/** What `createApp` takes. Only `routes` is needed. */
export interface AppOptions<
  Members extends readonly Routes[] = readonly Routes[],
  Errors extends ErrorFormat = ErrorFormat,
> {
  readonly routes: Members;
  /** Surrounds every answer, routed or not, the first outermost. */
  readonly middleware?: readonly Middleware[];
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
  /** The body of errors, and the status for invalid input. RFC 9457 and 400 by default. */
  readonly errors?: Errors;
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
