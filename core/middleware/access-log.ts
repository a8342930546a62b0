import { clock } from "../base/clock.ts";
import { andThen, attempt, isPromise } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import { indexOrEnd } from "../base/text.ts";
import type { Context, Middleware } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { Reply } from "../http/reply.ts";
import { builtInMiddleware } from "../pipeline/built-in-middleware.ts";

/** One request, at the moment when its response is decided. */
export interface AccessLogEntry {
  /** When the response was decided, in ISO 8601. */
  readonly time: string;
  readonly method: string;
  /** As it was sent, but without the query, which may hold secrets. */
  readonly path: string;
  /** The template of the route, if one matched. */
  readonly route: string | undefined;
  readonly status: number;
  /** Before compression. Absent for a stream of unknown length. */
  readonly bytes: number | undefined;
  readonly durationMs: number;
  readonly clientAddress: string | undefined;
  readonly requestId: string;
}

const MAX_PATH_LENGTH = 2048;

/**
 * Logs every request: as a line of JSON on the console, or through `write`.
 *
 * @example
 * createApp({ routes: [], middleware: [accessLog({ write: ({ status }) => console.log(status) })] });
 */
export function accessLog(
  options: { readonly write?: (entry: AccessLogEntry, context: Context) => unknown } = {},
): Middleware {
  const { write = (entry) => console.log(JSON.stringify(entry)), ...unknown } = options;
  refuseUnknown("option of accessLog", unknown);

  return builtInMiddleware((exchange, next) => {
    const startedAt = clock.now();
    return andThen(next(), (reply) => {
      const writing = attempt(
        () => write(entryOf(exchange, reply, startedAt), exchange.context),
        (error) => exchange.logError("The access log could not be written", error),
      );
      if (isPromise(writing)) exchange.context.waitUntil(writing);
      return reply;
    });
  });
}

function entryOf({ context }: FeatureView, reply: Reply, startedAt: number): AccessLogEntry {
  const { rawTarget } = context;
  return {
    time: new Date().toISOString(),
    method: context.method,
    path: rawTarget.slice(0, Math.min(indexOrEnd(rawTarget, "?", 0), MAX_PATH_LENGTH)),
    route: context.route?.path,
    status: reply.status,
    bytes: reply.bodyBytes,
    durationMs: Math.round((clock.now() - startedAt) * 100) / 100,
    clientAddress: context.clientAddress,
    requestId: context.requestId,
  };
}
