import { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { type RawData, type WebSocket, WebSocketServer } from "ws";
import {
  ABNORMAL,
  type DeliveryView,
  headerPairs,
  ignore,
  type Reply,
  TOO_LARGE,
  type Upgrade,
} from "../../core/adapter.ts";
import type { ProcessHost } from "../shared/process-host.ts";
import { NodeIncoming } from "./node-incoming.ts";
import { writeReply } from "./write-reply.ts";

const asksForUpgrade = Symbol("asksForUpgrade");

/** Whether a request may become a WebSocket. Any other that offers an upgrade stays ordinary. */
export function isWebSocketHandshake(req: IncomingMessage): boolean {
  return req.method === "GET" && /^websocket$/i.test(req.headers.upgrade ?? "") && !hasBody(req);
}

export function hasBody({ headers }: IncomingMessage): boolean {
  return Number(headers["content-length"]) > 0 || headers["transfer-encoding"] !== undefined;
}

/**
 * Once a server listens for upgrades, Node hands it every request with an `Upgrade` header.
 * Java's client sends `Upgrade: h2c` with ordinary requests, which must stay ordinary.
 */
export class WebSocketOnlyUpgrades extends IncomingMessage {
  declare [asksForUpgrade]: boolean;

  get upgrade(): boolean {
    return this[asksForUpgrade] && isWebSocketHandshake(this);
  }

  set upgrade(isAsked: boolean) {
    this[asksForUpgrade] = isAsked;
  }
}

class UpgradeIncoming extends NodeIncoming {
  readonly canUpgrade = true;
}

/** A response for a request that Node took for an upgrade. `detach` gives the socket back unused. */
export function respondOnSocket(req: IncomingMessage): { res: ServerResponse; detach(): void } {
  const { socket } = req;
  const res = new ServerResponse(req);
  res.shouldKeepAlive = false;
  res.assignSocket(socket);
  res.on("finish", () => socket.destroySoon());
  const relayDrain = (): boolean => res.emit("drain");
  socket.on("drain", relayDrain);
  return {
    res,
    detach() {
      res.detachSocket(socket);
      socket.off("drain", relayDrain);
    },
  };
}

/** Runs a WebSocket handshake through the pipeline, and then completes it or writes the refusal. */
export function handleUpgrade(host: ProcessHost, req: IncomingMessage, head: Buffer): void {
  const { socket } = req;
  // Node has stopped watching this socket, and an error without a listener would end the process.
  socket.on("error", ignore);
  const { res, detach } = respondOnSocket(req);
  void host.pipeline.handle(new UpgradeIncoming(req, res, host), (reply, exchange) => {
    if (reply.status !== 101 || exchange.upgrade === undefined) return writeReply(reply, exchange);
    detach();
    accept(reply, exchange, exchange.upgrade, { req, socket, head });
  });
}

function accept(
  reply: Reply,
  exchange: DeliveryView,
  upgrade: Upgrade,
  raw: { req: IncomingMessage; socket: Socket; head: Buffer },
): void {
  const { messageBytes } = upgrade.options;
  // One for each connection, since its options and its headers event cannot vary by request.
  const acceptor = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: Math.min(Math.max(messageBytes, 1), 2 ** 31 - 1),
    handleProtocols: () => upgrade.protocol ?? false,
  });
  acceptor.on("headers", (lines) =>
    lines.push(...headerPairs(reply).map(([name, value]) => `${name}: ${value}`)),
  );

  let isOpen = false;
  acceptor.handleUpgrade(raw.req, raw.socket, raw.head, (socket) => {
    isOpen = true;
    exchange.didWrite();
    bind(socket, upgrade);
  });
  if (isOpen) return;
  exchange.didFailToWrite(new Error("The upgrade could not be completed"));
  upgrade.closed(ABNORMAL, "");
}

function bind(socket: WebSocket, upgrade: Upgrade): void {
  socket.on("message", (data: RawData, isBinary) => {
    // A copy, since the buffer may be a view of one that holds other messages.
    upgrade.received(isBinary ? new Uint8Array(data as Buffer) : data.toString());
  });
  socket.on("pong", () => upgrade.ponged());
  socket.on("close", (code, reason) => upgrade.closed(code, reason.toString()));
  socket.on("error", (error: NodeJS.ErrnoException) => {
    // ws has already sent the close frame that fits.
    if (error.code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH")
      upgrade.closed(TOO_LARGE, "", "message_too_large");
    else upgrade.closed(ABNORMAL, "", undefined, error);
  });
  upgrade.opened({
    send: (data) => socket.send(data),
    bufferedBytes: () => socket.bufferedAmount,
    close: (code, reason) => socket.close(code, reason),
    terminate: () => socket.terminate(),
    ping: () => socket.ping(),
  });
}
