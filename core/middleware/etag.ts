import { fingerprint } from "../base/fingerprint.ts";
import { andThen } from "../base/maybe-promise.ts";
import type { Middleware } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import { Reply } from "../http/reply.ts";
import { builtInMiddleware } from "../pipeline/built-in-middleware.ts";
import { letFinish } from "../pipeline/sendable-reply.ts";
import { isListed, isSameWeak } from "../static/conditions.ts";

/** A 304 keeps all other headers, since CORS and cookies count on it too. */
const CONTENT_HEADERS = ["content-type", "content-length", "content-encoding", "content-language"];

/**
 * Gives each 200 to a GET an `ETag` unless it has one, and answers 304 where the client has that tag.
 *
 * @example
 * createApp({ routes: [], middleware: [etag()] });
 */
export function etag(): Middleware {
  return builtInMiddleware((exchange, next) => {
    const { method } = exchange.message;
    if (method !== "GET" && method !== "HEAD") return next();
    return andThen(next(), (reply) =>
      reply.status === 200 ? revalidate(withTag(reply), exchange) : reply,
    );
  });
}

/** A stream gets none, since it would have to be held back to its end. */
function withTag(reply: Reply): Reply {
  const { body, headers } = reply;
  const isInMemory = typeof body === "string" || body instanceof Uint8Array;
  if (!isInMemory || headers.etag || /\bno-store\b/i.test(headers["cache-control"] ?? ""))
    return reply;
  // Weak, so that it still holds after we or a proxy have compressed the body.
  return reply.withHeaders({ etag: `W/"${fingerprint(body)}"` });
}

function revalidate(reply: Reply, exchange: FeatureView): Reply {
  const known = exchange.message.header("if-none-match");
  const { etag: tag } = reply.headers;
  // A tag without quotes is not valid, but browsers send it back as it was.
  if (!known || !tag || !(known === tag || isListed(known, tag, isSameWeak))) return reply;
  letFinish(reply.discardBody(), exchange);
  const head = new Reply(304, reply.headers, null, reply.cookies).withoutHeaders(CONTENT_HEADERS);
  return exchange.settings.compression ? head.withHeaders({ vary: "Accept-Encoding" }) : head;
}
