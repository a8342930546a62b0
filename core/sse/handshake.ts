import { isAsyncIterable } from "../base/streams.ts";
import { tagOf } from "../base/write-json.ts";
import type { Context } from "../contract/context.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { HttpError } from "../http/errors.ts";
import { Reply } from "../http/reply.ts";
import { isReadyMade } from "../responses/results.ts";
import { NO_CONTENT } from "../responses/to-reply.ts";
import type { Fields } from "../values/input-type.ts";
import { createBroadcasting } from "./broadcasting.ts";
import { eventsUnavailable } from "./channel.ts";
import type { Connection } from "./connection.ts";
import { SSE_HEADERS } from "./event.ts";
import { Bookmark, ENDED, positionBefore } from "./event-ids.ts";
import { EventStream } from "./event-stream.ts";
import { Feed } from "./feed.ts";
import type { Start } from "./find-start.ts";
import { Frame } from "./frame.ts";
import { retryAfterMs } from "./passing-failures.ts";
import { StreamControls } from "./stream-controls.ts";

/** Fixes where a client starts, runs the app's handshake, and gives the reply that opens the stream. */
export async function runHandshake(
  context: Context,
  handshake: Endpoint["handler"] | undefined,
  events: Fields,
): Promise<unknown> {
  const exchange = exchangeOf(context);
  const connection = exchange.connection as Connection;
  const accepted = new Reply(200, SSE_HEADERS, connection);
  // The header wins, since a browser keeps the URL when it reconnects.
  const lastEventId =
    context.header("last-event-id") ||
    (exchange.query && new URLSearchParams(exchange.query).get("lastEventId")) ||
    undefined;
  const bookmark = new Bookmark(lastEventId);
  const ownId = bookmark.idFor(exchange.path) ?? bookmark.single;
  if (positionBefore(ENDED, ownId) !== undefined) return NO_CONTENT;

  const membership = exchange.app
    .singleton(createBroadcasting)
    .join(exchange.path, connection.route);
  connection.onClose(() => membership.leave());
  let start: Start;
  try {
    start = await membership.locate(ownId);
  } catch (cause) {
    connection.failureReason = "backplane_failure";
    const error = cause instanceof HttpError ? cause : eventsUnavailable(cause);
    if (lastEventId === undefined || error.status === 500) throw error;
    // Whatever resumes is a client that comes back after a stream that ends.
    connection.push(Frame.ofField("retry", retryAfterMs(error.headers)));
    connection.end("backplane_failure");
    return accepted;
  }

  const feed = new Feed(connection, membership, start, bookmark, events);
  if (handshake !== undefined) {
    const controls = new StreamControls(feed, bookmark, lastEventId);
    controls.addTo(context);
    const outcome = await handshake(context);
    if (outcome instanceof EventStream || isAsyncIterable(outcome) || isGenerator(outcome)) {
      throw new TypeError(
        "An sse() route sends broadcasts. To stream a generator, return eventStream(…) from get() or post()",
      );
    }
    // A ready-made answer, such as a 204 that tells a browser not to come back, replaces the stream.
    if (isReadyMade(outcome)) return outcome;
    await controls.settle();
  }
  feed.endHandshake();
  connection.source = feed;
  return accepted;
}

function isGenerator(value: unknown): boolean {
  return typeof value === "object" && value !== null && tagOf(value) === "Generator";
}
