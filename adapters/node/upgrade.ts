import { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type RawData, type WebSocket, WebSocketServer } from "ws";
import {
  ABNORMAL,
  BadRequestError,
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

/**
 * Once a server listens for upgrades, Node hands it every request with an `Upgrade` header, and
 * reads no body. Java's client sends `Upgrade: h2c` with ordinary POSTs, which must stay ordinary.
 */
export class WebSocketOnlyUpgrades extends IncomingMessage {
  declare [asksForUpgrade]: boolean;

  get upgrade(): boolean {
    return (
      this[asksForUpgrade] &&
      this.method === "GET" &&
      /^websocket$/i.test(this.headers.upgrade ?? "")
    );
  }

  set upgrade(isAsked: boolean) {
    this[asksForUpgrade] = isAsked;
  }
}

class UpgradeIncoming extends NodeIncoming {
  readonly canUpgrade = true;

  override openBody(): never {
    throw new BadRequestError("The body of a request with an Upgrade header cannot be read here.");
  }

  override readBody(): never {
    return this.openBody();
  }
}

/** Runs an upgrade request through the pipeline, and then completes it or writes the refusal. */
export function handleUpgrade(
  host: ProcessHost,
  req: IncomingMessage,
  duplex: Duplex,
  head: Buffer,
): void {
  const socket = duplex as Socket;
  // Node has stopped watching this socket, and an error without a listener would end the process.
  socket.on("error", ignore);
  const res = new ServerResponse(req);
  res.shouldKeepAlive = false;
  res.assignSocket(socket);
  res.on("finish", () => socket.destroySoon());
  const relayDrain = (): boolean => res.emit("drain");
  socket.on("drain", relayDrain);

  void host.pipeline.handle(new UpgradeIncoming(req, res, host), (reply, exchange) => {
    if (reply.status !== 101 || exchange.upgrade === undefined) return writeReply(reply, exchange);
    res.detachSocket(socket);
    socket.off("drain", relayDrain);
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
