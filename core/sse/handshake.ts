import { captureScope } from "../base/async-scope.ts";
import { ignore } from "../base/maybe-promise.ts";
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
import type { SseControls } from "./controls.ts";
import { Dismissal } from "./dismissal.ts";
import { SSE_HEADERS } from "./event.ts";
import { Bookmark, ENDED, positionBefore } from "./event-ids.ts";
import { EventStream } from "./event-stream.ts";
import { Feed } from "./feed.ts";
import type { Start } from "./find-start.ts";
import { FollowedPaths, type FollowTarget } from "./followed-paths.ts";
import type { Follower } from "./follower.ts";
import { Frame } from "./frame.ts";
import { retryAfterMs } from "./passing-failures.ts";

const OWN_FOLLOWER = Symbol("own follower");

/** One getter for all streams. With one of its own, each context would turn into a hash table of 1 kB. */
const RESUMED = {
  enumerable: true,
  configurable: true,
  get(this: { [OWN_FOLLOWER]: Follower }): boolean {
    const own = this[OWN_FOLLOWER];
    own.sendsSnapshots = true;
    return own.start === "resumed";
  },
};

/** Fixes where a client starts, runs the app's handshake, and gives the reply that opens the stream. */
export async function runHandshake(
  context: Context,
  handshake: Endpoint["handler"],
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
  const settle = addControls(context, feed, bookmark, lastEventId);
  const outcome = await handshake(context);
  if (outcome instanceof EventStream || isAsyncIterable(outcome) || isGenerator(outcome)) {
    throw new TypeError(
      "An sse() route sends broadcasts. To stream a generator, return eventStream(…) from get() or post()",
    );
  }
  // A ready-made answer, such as a 204 that tells a browser not to come back, replaces the stream.
  if (isReadyMade(outcome)) return outcome;

  await settle();
  feed.endHandshake();
  connection.source = feed;
  return accepted;
}

/** Gives the function that ends the handshake's part, by waiting for the paths and tags that it has added. */
function addControls(
  context: Context,
  feed: Feed,
  given: Bookmark,
  lastEventId: string | undefined,
): () => Promise<void> {
  const { connection, own } = feed;
  const { exchange } = connection;
  const inScope = captureScope();
  let bookmark: Bookmark | undefined = given;
  let followed: FollowedPaths | undefined;
  let dismissal: Dismissal | undefined;

  const controls: Omit<SseControls, "resumed"> = {
    lastEventId,
    follow(target: FollowTarget, ...rest: [object?, object?]) {
      if (bookmark === undefined) throw new TypeError("follow() works only during the handshake");
      followed ??= new FollowedPaths(feed, bookmark, exchange.app.singleton(createBroadcasting));
      return followed.follow(target, ...rest);
    },
    send: (event) => feed.send(event),
    filter: (test) =>
      feed.addPersonalizer((event) =>
        checkSynchronous(inScope(() => test(event))) ? event : undefined,
      ),
    transform: (rewrite) =>
      feed.addPersonalizer((event) => checkSynchronous(inScope(() => rewrite(event)))),
    tag(name) {
      dismissal ??= dismissalOf(feed);
      dismissal.tag(name, exchange.checkedSince);
    },
    closeAt(time) {
      dismissal ??= dismissalOf(feed);
      dismissal.closeAt(time);
    },
    onClose: (cleanup) => connection.onClose((reason) => inScope(() => cleanup(reason))),
    close: () => feed.end("completed"),
  };
  Object.defineProperty(context, OWN_FOLLOWER, { value: own, configurable: true });
  Object.defineProperty(context, "resumed", RESUMED);
  Object.assign(context, controls);

  return async () => {
    await followed?.settle();
    [bookmark, followed] = [undefined, undefined];
    await dismissal?.ready();
  };
}

function dismissalOf(feed: Feed): Dismissal {
  const dismissal = new Dismissal(feed.connection.exchange.app, (reason) => feed.end(reason));
  feed.connection.onClose(() => dismissal.release());
  return dismissal;
}

function isGenerator(value: unknown): boolean {
  return typeof value === "object" && value !== null && tagOf(value) === "Generator";
}

/** A promise is truthy, so an asynchronous filter would let every event through. */
function checkSynchronous<Value>(value: Value): Value {
  if (!(value instanceof Promise)) return value;
  value.catch(ignore);
  throw new TypeError("A filter or transform cannot be asynchronous");
}
