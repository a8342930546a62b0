import { captureScope } from "../base/async-scope.ts";
import type { Jsonified } from "../base/jsonified.ts";
import { ignore } from "../base/maybe-promise.ts";
import { isAsyncIterable } from "../base/streams.ts";
import { tagOf } from "../base/write-json.ts";
import type { Context } from "../contract/context.ts";
import type { EventOf, SseEvent } from "../contract/events.ts";
import type { Checked, Inputs, NoInputs } from "../contract/inputs.ts";
import type { Routes } from "../contract/routes.ts";
import type { SseCloseReason } from "../contract/sse-connection.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { HttpError } from "../http/errors.ts";
import { Reply } from "../http/reply.ts";
import { isReadyMade } from "../responses/results.ts";
import { type HandlerContext, type Route, splitArguments } from "../routing/route.ts";
import type { Fields } from "../values/input-type.ts";
import { createBroadcasting } from "./broadcasting.ts";
import { eventsUnavailable } from "./channel.ts";
import { Connection } from "./connection.ts";
import { checkEventName, SSE_HEADERS } from "./event.ts";
import { EventStream } from "./event-stream.ts";
import { Follower } from "./follower.ts";
import { Frame } from "./frame.ts";
import type { Start } from "./membership.ts";
import { retryAfterMs } from "./passing-failures.ts";

export interface SseInputs extends Omit<Inputs, "responses"> {
  /** The route's events by name, with the type of each one's data. No other may be sent. */
  readonly events?: Fields;
}

/** What a handshake gets beside the context. The functions stay usable while the stream is open. */
export interface SseControls<Event = SseEvent, Stored = Event> {
  /** The `Last-Event-ID` that the client sent. */
  readonly lastEventId: string | undefined;
  /**
   * Whether the client will be sent all that it missed, and so needs no snapshot. If a handshake reads
   * this, a `gap` ends the stream, so that the next handshake can send one.
   */
  readonly resumed: boolean;
  /** Sends to this client only, in front of any broadcast. After the close it does nothing. */
  readonly send: (event: Event) => void;
  /** Holds back the broadcast events that fail a test, replayed ones too. */
  readonly filter: (test: (event: Stored) => boolean) => void;
  /** Gives this client its own version of each broadcast event. The id stays the same. */
  readonly transform: (rewrite: (event: Stored) => Event | Stored) => void;
  /** Runs exactly once, however the stream ends, even if it is refused. */
  readonly onClose: (cleanup: (reason: SseCloseReason) => unknown) => void;
  /** Ends the stream. A browser will reconnect. */
  readonly close: () => void;
}

type Handshake<Path extends string, In extends Inputs> = (
  context: HandlerContext<Path, In> & SseControls<EventOf<In>, Jsonified<EventOf<In>>>,
) => unknown;

/** Declares a stream of the events that are broadcast to its path. The handshake throws to refuse. */
export function sse<Path extends string>(
  path: Path,
  handshake?: Handshake<Path, NoInputs>,
): Route<`SSE ${Path}`, NoInputs, never>;
export function sse<Path extends string, In extends SseInputs>(
  path: Path,
  inputs: Checked<In, SseInputs>,
  handshake?: Handshake<Path, In>,
): Route<`SSE ${Path}`, In, never>;
export function sse(path: string, first: unknown = {}, second?: unknown): Routes {
  const acceptAll = typeof first === "function" ? undefined : () => undefined;
  const { inputs: declared, handler: handshake } = splitArguments(path, [
    first,
    second ?? acceptAll,
  ]);
  const { events = {}, ...inputs } = declared as SseInputs;
  Object.keys(events).forEach(checkEventName);
  const endpoint: Endpoint = {
    method: "GET",
    path,
    inputs,
    events,
    prepare: (app, route) => app.singleton(createBroadcasting).paths.add(route),
    // Before the interceptors, so that their refusal counts as a failed handshake.
    begin: (exchange) => new Connection(exchange).checkCapacity(),
    handler: (context) => runHandshake(context, handshake, events),
  };
  return { endpoints: [endpoint] };
}

async function runHandshake(
  context: Context,
  handshake: Endpoint["handler"],
  events: Fields,
): Promise<unknown> {
  const exchange = exchangeOf(context);
  const connection = exchange.connection as Connection;
  const accepted = new Reply(200, SSE_HEADERS, connection);
  const lastEventId = context.header("last-event-id") || undefined;
  const membership = exchange.app
    .singleton(createBroadcasting)
    .join(exchange.path, connection.route);
  connection.onClose(() => membership.leave());

  let start: Start;
  try {
    start = await membership.locate(lastEventId);
  } catch (cause) {
    connection.failureReason = "backplane_failure";
    const error = cause instanceof HttpError ? cause : eventsUnavailable(cause);
    if (lastEventId === undefined || error.status === 500) throw error;
    // Whatever resumes is a client that comes back after a stream that ends.
    connection.push(Frame.ofField("retry", retryAfterMs(error.headers)));
    connection.end("backplane_failure");
    return accepted;
  }

  const follower = new Follower(connection, membership, start, events);
  const inScope = captureScope();
  const controls: Omit<SseControls, "resumed"> = {
    lastEventId,
    send: (event) => follower.send(event),
    filter: (test) =>
      follower.personalize((event) =>
        checkSynchronous(inScope(() => test(event))) ? event : undefined,
      ),
    transform: (rewrite) =>
      follower.personalize((event) => checkSynchronous(inScope(() => rewrite(event)))),
    onClose: (cleanup) => connection.onClose((reason) => inScope(() => cleanup(reason))),
    close: () => follower.end("completed"),
  };
  Object.defineProperty(context, "resumed", {
    enumerable: true,
    configurable: true,
    get() {
      follower.sendsSnapshots = true;
      return start === "resumed";
    },
  });
  const outcome = await handshake(Object.assign(context, controls));
  if (outcome instanceof EventStream || isAsyncIterable(outcome) || isGenerator(outcome)) {
    throw new TypeError(
      "An sse() route sends broadcasts. To stream a generator, return eventStream(…) from get() or post()",
    );
  }
  // A ready-made answer, such as a 204 that tells a browser not to come back, replaces the stream.
  if (isReadyMade(outcome)) return outcome;

  follower.endHandshake();
  connection.source = follower;
  return accepted;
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
