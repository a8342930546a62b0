import {
  ABNORMAL,
  abandonUpgrade,
  type DeliveryView,
  fetchBody,
  ignore,
  isNative,
  type Reply,
  responseInit,
  type Upgrade,
} from "../../core/adapter.ts";
import type { WorkerIncoming } from "./worker-incoming.ts";

/** Only has to exist, so any long period does. */
const KEEP_OPEN_MS = 3_600_000;

export function deliver(reply: Reply, exchange: DeliveryView): Response {
  if (reply.status === 101 && exchange.upgrade !== undefined) {
    exchange.didWrite();
    return acceptWebSocket(exchange.incoming as WorkerIncoming, reply, exchange.upgrade);
  }
  if (reply.status === 101 && exchange.handlersSocket !== undefined) {
    exchange.didWrite();
    return new Response(null, {
      ...responseInit(reply),
      webSocket: exchange.handlersSocket as WebSocket,
    });
  }
  const body = fetchBody(reply);
  const init = initOf(reply);
  if (typeof body !== "string" && body instanceof ReadableStream && !isNative(body))
    return new Response(forward(body, reply.bodyBytes, exchange), init);
  exchange.didWrite();
  return new Response(body, init);
}

function initOf(final: Reply): ResponseInit {
  const reply = mustStayAsItIs(final)
    ? final.withHeaders({ "content-encoding": "identity" })
    : final;
  // Workers would compress a body again that already is.
  return reply.headers["content-encoding"] === undefined
    ? responseInit(reply)
    : { ...responseInit(reply), encodeBody: "manual" };
}

function acceptWebSocket({ request }: WorkerIncoming, reply: Reply, upgrade: Upgrade): Response {
  // A socket that nobody takes would never report a close.
  if (request.signal.aborted) return abandonUpgrade(upgrade);
  const { 0: client, 1: server } = new WebSocketPair();
  const transport = upgrade.adopt(server);
  // Workers report a peer that vanishes as an error, and do not always follow it with a close.
  server.addEventListener("error", () => upgrade.closed(ABNORMAL, ""));
  server.accept();
  upgrade.opened(transport);
  const { protocol } = upgrade;
  const named =
    protocol === undefined ? reply : reply.withHeaders({ "sec-websocket-protocol": protocol });
  return new Response(null, { ...responseInit(named), webSocket: client });
}

/** Cloudflare compresses text by itself unless it is told a coding, which would break these. */
function mustStayAsItIs({ status, headers, body }: Reply): boolean {
  // A compressor holds back the chunks of a live stream.
  const isLive = body instanceof ReadableStream && headers["content-length"] === undefined;
  const caching = headers["cache-control"];
  const isFixed =
    isLive || status === 206 || (caching !== undefined && /\bno-transform\b/i.test(caching));
  return isFixed && headers["content-encoding"] === undefined;
}

/** Pipes into a native stream, which keeps a declared length and reports a client that has left. */
function forward(
  body: ReadableStream,
  length: number | undefined,
  exchange: DeliveryView,
): ReadableStream {
  const { readable, writable } =
    length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length);
  exchange.watchDisconnect();
  // Workers cut a request that has neither a timer nor I/O pending.
  const keepOpen = setInterval(ignore, KEEP_OPEN_MS);
  const piping = body.pipeTo(writable).catch(ignore);
  exchange.incoming.platform.waitUntil(piping.then(() => clearInterval(keepOpen)));
  return readable;
}
