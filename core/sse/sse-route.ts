import type { Jsonified } from "../base/jsonified.ts";
import { ignore } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { EventOf } from "../contract/events.ts";
import type { Checked, Inputs, NoInputs } from "../contract/inputs.ts";
import type { Routes } from "../contract/routes.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { type HandlerContext, type Route, splitArguments } from "../routing/route.ts";
import type { Fields } from "../values/input-type.ts";
import { createBroadcasting } from "./broadcasting.ts";
import { Connection } from "./connection.ts";
import type { SseControls } from "./controls.ts";
import { createTags } from "./dismissal.ts";
import { checkEventName } from "./event.ts";
import { runHandshake } from "./handshake.ts";

export interface SseInputs extends Omit<Inputs, "responses"> {
  /** The route's events by name, with the type of each one's data. No other may be sent. */
  readonly events?: Fields;
  /** Where a client without an id starts. `now` by default. */
  readonly start?: "now" | "beginning";
  /** How much each path of this route keeps, in place of `sse.historyEvents`, `historyMs` and `historyBytes`. */
  readonly history?: { readonly events?: number; readonly ms?: number; readonly bytes?: number };
}

type Handshake<Path extends string, In extends Inputs> = (
  context: HandlerContext<Path, In> & SseControls<EventOf<In>, Jsonified<EventOf<In>>>,
) => unknown;

/**
 * Declares a stream of the events that are broadcast to its path. The handshake throws to refuse.
 *
 * @example
 * const app = createApp({ routes: [sse("/rooms/{name}")] });
 * await app.broadcaster("/rooms/lobby").broadcast({ data: "Hello" });
 */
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
  const { inputs: declared, handler } = splitArguments(path, [
    first,
    second ?? (typeof first === "function" ? undefined : ignore),
  ]);
  const handshake = handler === ignore ? undefined : handler;
  const { events = {}, start = "now", history, ...inputs } = declared as SseInputs;
  Object.keys(events).forEach(checkEventName);
  const endpoint: Endpoint = {
    method: "GET",
    path,
    inputs,
    events,
    prepare(app, route) {
      if (start !== "now" && start !== "beginning")
        throw setupError("SOKLET_INVALID_OPTION", 'start is "now" or "beginning"');
      app
        .singleton(createBroadcasting)
        .add(route, { history, startsAtBeginning: start === "beginning" });
      app.singleton(createTags);
    },
    // Before the interceptors, so that their refusal counts as a failed handshake.
    begin(exchange) {
      exchange.checkedSince = Date.now();
      new Connection(exchange).checkCapacity();
    },
    handler: (context) => runHandshake(context, handshake, events),
  };
  return { endpoints: [endpoint] };
}
