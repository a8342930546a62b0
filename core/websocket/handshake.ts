import type { RequestView } from "../exchange/views.ts";
import { BadRequestError, HttpError } from "../http/errors.ts";
import { splitList } from "../http/headers.ts";

const VERSION = "13";
const KEY = /^[\da-z+/]{22}==$/i;

/** Throws unless the request is a WebSocket handshake that this connection can complete. */
export function checkHandshake({ incoming }: RequestView): void {
  const hasToken = (name: string, token: string): boolean =>
    splitList(incoming.header(name)?.toLowerCase()).includes(token);
  const version = incoming.header("sec-websocket-version");
  if (
    incoming.method !== "GET" ||
    !hasToken("upgrade", "websocket") ||
    !hasToken("connection", "upgrade") ||
    version !== VERSION
  ) {
    const headers = { upgrade: "websocket", "sec-websocket-version": VERSION };
    throw new HttpError(426, "This path takes WebSocket connections.", { headers });
  }
  if (!KEY.test(incoming.header("sec-websocket-key") ?? ""))
    throw new BadRequestError("Sec-WebSocket-Key is not valid.");
  if (Number(incoming.header("content-length")) > 0 || incoming.header("transfer-encoding"))
    throw new BadRequestError("A WebSocket handshake cannot have a body.");
  if (!incoming.canUpgrade) {
    throw new TypeError(
      'This connection cannot be upgraded. Use serve() or createWorker(), or with toNodeHandler add server.on("upgrade", handler.upgrade).',
    );
  }
}

/** The first of the route's subprotocols that the client offers. */
export function chooseProtocol(
  { incoming }: RequestView,
  known: readonly string[],
): string | undefined {
  const offered = splitList(incoming.header("sec-websocket-protocol"));
  return known.find((protocol) => offered.includes(protocol));
}
