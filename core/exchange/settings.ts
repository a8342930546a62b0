import type { Logger } from "../base/logger.ts";
import type { AppOptions } from "../contract/app-options.ts";
import type { BodyReader } from "../contract/body-reader.ts";
import type { Hooks } from "../contract/collector.ts";
import type { Interceptor, Middleware } from "../contract/context.ts";
import type { InstanceProvider } from "../contract/instance-provider.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { Writers } from "../contract/writers.ts";
import type { CompressionOptions } from "../http/compression.ts";
import type { Cors } from "../http/cors.ts";
import type { Limits } from "../http/limits.ts";
import type { TrustsHop } from "../http/proxy-trust.ts";
import type { ValueConverterRegistry } from "../values/converter-registry.ts";

/** An app's options, checked and with their defaults. */
export interface Settings {
  readonly middleware: readonly Middleware[];
  readonly interceptors: readonly Interceptor[];
  readonly wrapRequest: AppOptions["wrapRequest"];
  readonly converters: ValueConverterRegistry;
  readonly bodyReaders: ReadonlyMap<string, BodyReader>;
  readonly instances: InstanceProvider;
  readonly writers: Writers;
  readonly errors: AppOptions["errors"];
  readonly statusForError: AppOptions["statusForError"];
  readonly cors: Cors | undefined;
  readonly compression: CompressionOptions | undefined;
  readonly limits: Limits;
  readonly trustsHop: TrustsHop | undefined;
  readonly asyncContext: boolean;
  readonly monitor: {
    readonly metrics: Metrics;
    /** Whether any hook is told a duration, and so whether requests read the clock. */
    readonly isTimed: boolean;
  };
  readonly hooks: Hooks;
  readonly log: Logger;
}
