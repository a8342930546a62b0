import { andThen, type MaybePromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import { isAsyncIterable } from "../base/streams.ts";
import type { Checked, Inputs, NoInputs } from "../contract/inputs.ts";
import type { Routes } from "../contract/routes.ts";
import { checkOrigin } from "../exchange/origin.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { TOKEN } from "../http/headers.ts";
import { NO_HEADERS, Reply } from "../http/reply.ts";
import { isReadyMade } from "../responses/results.ts";
import {
  type HandlerContext,
  type Route,
  type RouteArguments,
  splitArguments,
} from "../routing/route.ts";
import { createTags } from "../sse/dismissal.ts";
import type { WebSocketEndpoint } from "./endpoint.ts";
import { checkHandshake, chooseProtocol } from "./handshake.ts";
import { createOpenSockets } from "./options.ts";
import { SocketConnection } from "./socket-connection.ts";

export interface WebSocketInputs extends Omit<Inputs, "responses"> {
  /** The subprotocols that the endpoint speaks, the preferred one first. */
  readonly protocols?: readonly string[];
  /** Decides on other origins than the app's own, in place of the app's CORS setting. */
  readonly allowOrigin?: (origin: string) => boolean;
}

type Accept<Path extends string, In extends Inputs> = (
  context: HandlerContext<Path, In>,
) => MaybePromise<WebSocketEndpoint | Response>;

/**
 * Declares a WebSocket route. The upgrade is an ordinary request first: `accept` throws to refuse
 * it, or gives the callbacks of this one connection.
 *
 * @example
 * websocket("/echo", () => ({ message: (socket, data) => socket.send(data) }));
 */
export function websocket<Path extends string>(
  path: Path,
  accept: Accept<Path, NoInputs>,
): Route<`WS ${Path}`, NoInputs, never>;
export function websocket<Path extends string, In extends WebSocketInputs>(
  path: Path,
  inputs: Checked<In, WebSocketInputs>,
  accept: Accept<Path, In>,
): Route<`WS ${Path}`, In, never>;
export function websocket(path: string, ...rest: RouteArguments): Routes {
  const { inputs: declared, handler: accept } = splitArguments(path, rest);
  const { protocols = [], allowOrigin, ...inputs } = declared as WebSocketInputs;

  const endpoint: Endpoint = {
    method: "GET",
    path,
    inputs: { doc: { hidden: true }, ...inputs },
    takesWebSocket: () => true,
    prepare(app) {
      if (!protocols.every((name) => TOKEN.test(name)))
        throw setupError("SOKLET_INVALID_OPTION", "a subprotocol's name is one word");
      app.singleton(createOpenSockets);
      app.singleton(createTags);
    },
    // Before the interceptors, so that a foreign page cannot make them act on the user's cookies.
    begin(exchange) {
      exchange.checkedSince = Date.now();
      checkHandshake(exchange);
      checkOrigin(exchange, allowOrigin);
    },
    handler(context) {
      const exchange = exchangeOf(context);
      const connection = new SocketConnection(exchange, chooseProtocol(exchange, protocols));
      return andThen(accept(context), (outcome) => {
        if (isReadyMade(outcome)) return outcome;
        if (typeof outcome !== "object" || outcome === null || isAsyncIterable(outcome)) {
          throw new TypeError(
            "A WebSocket route must return its callbacks: { open, message, close, error }",
          );
        }
        connection.endpoint = outcome;
        return new Reply(101, NO_HEADERS, null);
      });
    },
  };
  return { endpoints: [endpoint] };
}
