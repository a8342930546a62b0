import type { Hooks } from "../contract/collector.ts";
import type { SseOptions } from "../contract/connection-options.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { BackplaneOperation } from "../contract/sse-hooks.ts";
import { HttpError } from "../http/errors.ts";
import type { Backplane, Retention } from "../platform/backplane.ts";
import type { Platform } from "../platform/platform.ts";

/** An app's link to its backplane, which topics and the outbox share. */
export interface Link {
  readonly backplane: Backplane;
  readonly platform: Platform;
  readonly options: SseOptions;
  readonly hooks: Hooks;
  reportFailure(operation: BackplaneOperation, error: unknown, path?: string): void;
}

/** The link as one route's paths use it, with that route's limits on history. */
export interface Channel extends Link {
  readonly retention: Retention;
  /** Absent for the package's own paths, whose events are not counted. */
  readonly route: RouteInfo | undefined;
  /** Whether a new client gets the path's events from the first. */
  readonly startsAtBeginning: boolean;
}

/** What a client is told when the backplane could not be read. */
export function eventsUnavailable(cause: unknown): HttpError {
  return new HttpError(503, "Events are not available just now.", { cause });
}
