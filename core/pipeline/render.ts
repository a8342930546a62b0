import { andThen, attempt, type MaybePromise } from "../base/maybe-promise.ts";
import type { RenderView } from "../exchange/views.ts";
import { type CompressionOptions, compress } from "../http/compression.ts";
import { plainProblem } from "../http/problem.ts";
import { NO_HEADERS, type Reply } from "../http/reply.ts";
import { errorReply } from "../responses/error-reply.ts";
import { isReadyMade } from "../responses/results.ts";
import { toReply } from "../responses/to-reply.ts";

/** What a handler said of the body that it then failed to make. */
export const BODY_HEADERS: readonly string[] = [
  "content-type",
  "content-length",
  "content-encoding",
  "content-disposition",
  "etag",
  "last-modified",
];
const CACHE_HEADERS = ["cache-control", "expires"];

/** The reply to a result. Like `renderError`, it never throws or rejects. */
export function renderResult(result: unknown, exchange: RenderView): MaybePromise<Reply> {
  try {
    const reply = toReply(result, exchange);
    const rendered =
      reply instanceof Promise
        ? reply.then((ready) => decorate(ready, exchange))
        : decorate(reply, exchange);
    return rendered instanceof Promise
      ? rendered.catch((error) => renderError(error, exchange))
      : rendered;
  } catch (error) {
    return renderError(error, exchange);
  }
}

/** A response that is thrown, such as a redirect, is the answer. */
export function renderError(thrown: unknown, exchange: RenderView): MaybePromise<Reply> {
  if (!isReadyMade(thrown)) return renderProblem(thrown, exchange);
  return attempt(
    () => andThen(toReply(thrown, exchange), (reply) => decorate(reply, exchange)),
    (error) => renderProblem(error, exchange),
  );
}

function renderProblem(error: unknown, exchange: RenderView): MaybePromise<Reply> {
  return attempt(
    () =>
      andThen(errorReply(error, exchange), (reply) => {
        const outdated = reply.status >= 500 ? [...BODY_HEADERS, ...CACHE_HEADERS] : BODY_HEADERS;
        for (const name of outdated) delete exchange.addedHeaders?.[name];
        return decorate(reply, exchange);
      }),
    (failure) => {
      exchange.logError("The error could not be rendered", failure);
      return plainProblem(500);
    },
  );
}

/** Adds what the context collected, and what the app asks of every response. */
function decorate(bare: Reply, exchange: RenderView): MaybePromise<Reply> {
  const { addedHeaders, addedCookies, message, settings } = exchange;
  let reply = bare;
  if (addedHeaders !== undefined || addedCookies !== undefined) {
    reply = reply.withHeaders(addedHeaders ?? NO_HEADERS, addedCookies);
  }
  if (settings.cors !== undefined) reply = reply.withHeaders(settings.cors.headersFor(message));
  if (typeof reply.body === "object" && reply.body instanceof ReadableStream && reply.body.locked) {
    throw new TypeError("The returned stream is already being read");
  }
  return settings.compression === undefined || settings.middleware.length > 0
    ? reply
    : compress(reply, message, settings.compression);
}

/** For after middleware. Like `renderError`, it never throws or rejects. */
export function compressReply(
  reply: Reply,
  exchange: RenderView,
  compression: CompressionOptions,
): MaybePromise<Reply> {
  return attempt(
    () => compress(reply, exchange.message, compression),
    (error) => renderError(error, exchange),
  );
}
