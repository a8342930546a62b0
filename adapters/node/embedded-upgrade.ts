import { EventEmitter } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { TLSSocket } from "node:tls";
import { canonicalPath, headerEntries, ignore, takesWebSocketAt } from "../../core/adapter.ts";
import type { ProcessHost } from "../shared/process-host.ts";
import { handleUpgrade, hasBody, isWebSocketHandshake, respondOnSocket } from "./upgrade.ts";

/** Several apps may listen on one server, and only one may hand a request back to it. */
const declined = new WeakSet<IncomingMessage>();

/**
 * The `upgrade` listener for a server that is not ours. Where the server has other listeners too,
 * such as Vite's, it takes only the app's own WebSockets.
 */
export function createUpgradeListener(
  host: ProcessHost,
): (req: IncomingMessage, socket: Duplex, head: Buffer) => void {
  return function (this: unknown, req, stream, head) {
    stream.on("error", ignore);
    const isShared = this instanceof EventEmitter && this.listenerCount("upgrade") > 1;
    if (isWebSocketHandshake(req)) {
      if (!isShared || isOurs(host, req)) handleUpgrade(host, req, head);
    } else if (!isShared || /^(?:h2c|websocket)$/i.test(req.headers.upgrade ?? "")) {
      decline(req, head);
    }
  };
}

function isOurs({ pipeline }: ProcessHost, { url = "" }: IncomingMessage): boolean {
  try {
    return takesWebSocketAt(pipeline.app, canonicalPath(url.replace(/\?.*/s, "")));
  } catch {
    return false;
  }
}

/** Has the server answer the request as if it had offered no upgrade. */
function decline(req: IncomingMessage, head: Buffer): void {
  if (declined.has(req)) return;
  declined.add(req);
  const { socket } = req;
  const { server } = socket as Socket & { server: EventEmitter };
  // Node 26 parses the body of such a request. Earlier versions leave it on the socket.
  const isBodyUnparsed = hasBody(req) && req.complete && req.readableLength === 0;
  if (isBodyUnparsed) {
    socket.unshift(Buffer.concat([headWithoutUpgrade(req), head]));
    server.emit(socket instanceof TLSSocket ? "secureConnection" : "connection", socket);
    return;
  }
  const { res } = respondOnSocket(req);
  if (/^100-continue$/i.test(req.headers.expect ?? "")) res.writeContinue();
  server.emit("request", req, res);
  // Otherwise nothing reads the socket, and a client that leaves would go unnoticed.
  if (req.complete) socket.on("end", () => socket.destroy()).resume();
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const lines = headerEntries(rawHeaders)
    .filter(([name]) => name !== "upgrade")
    .map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${lines.join("")}\r\n`, "latin1");
}
