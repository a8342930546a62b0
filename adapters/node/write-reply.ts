import type { ServerResponse } from "node:http";
import { finished } from "node:stream";
import {
  type Bytes,
  type DeliveryView,
  hasContent,
  ignore,
  LiveBody,
  type Reply,
} from "../../core/adapter.ts";
import { LINGER_MS } from "../shared/server.ts";
import { discardBody } from "./node-body.ts";
import type { NodeIncoming } from "./node-incoming.ts";
import { openOnSocket } from "./socket-sink.ts";

/** Writes a reply straight to the socket, without making a `Response`. */
export function writeReply(reply: Reply, exchange: DeliveryView): void {
  const incoming = exchange.incoming as NodeIncoming;
  const { res } = incoming;
  const { body } = reply;
  try {
    res.writeHead(reply.status, headersOf(reply, incoming));
  } catch (error) {
    exchange.logError("The response could not be written", error);
    reply.discardBody();
    res.destroy();
    exchange.didFailToWrite(error);
    return;
  }

  // ASCII is copied as it is, where UTF-8 would be measured and encoded once more.
  if (typeof body === "string") res.end(body, reply.bodyBytes === body.length ? "latin1" : "utf8");
  else if (body instanceof Uint8Array) res.end(body);
  else if (body === null) res.end();
  else if (body instanceof LiveBody) openOnSocket(body, incoming);
  else void pump(body instanceof Blob ? body.stream() : body, res);
  watchWrite(incoming, exchange);
}

/** Reports the outcome of the write, and then deals with an upload that nobody read. */
export function watchWrite(incoming: NodeIncoming, exchange: DeliveryView): void {
  const { req, res } = incoming;
  if (res.closed || req.socket.destroyed) reportCut(exchange);
  // Most responses fit the kernel's buffer at once, and then need no listener.
  else if (res.writableFinished) exchange.didWrite();
  else res.on("close", () => (res.writableEnded ? exchange.didWrite() : reportCut(exchange)));
  // A small body is read before Node marks its request complete.
  const isAllRead = exchange.touchedBody?.receivedBytes === (incoming.declaredBytes ?? -1);
  if (!req.complete && !isAllRead && incoming.hasBody) res.on("finish", () => linger(incoming));
}

function reportCut(exchange: DeliveryView): void {
  exchange.disconnect();
  exchange.didFailToWrite(exchange.abortReason);
}

/**
 * Closing a socket with unread data resets it, and the client may lose the response. So the rest
 * is read; but an upload that does not end soon is cut off.
 */
function linger({ req }: NodeIncoming): void {
  discardBody(req);
  if (req.complete) return;
  const timer = setTimeout(() => req.destroy(), LINGER_MS).unref();
  finished(req, () => clearTimeout(timer));
}

/** Names and values in turn, which Node writes without building an object of them. */
function headersOf(reply: Reply, incoming: NodeIncoming): string[] {
  const { status, headers, cookies } = reply;
  const lines: string[] = [];
  for (const name in headers) lines.push(name, headers[name] as string);

  // A stream's declared length, and that of a HEAD, are already among the headers.
  const isSized =
    hasContent(status) && incoming.method !== "HEAD" && !("content-length" in headers);
  const length = isSized ? reply.bodyBytes : undefined;
  if (length !== undefined) lines.push("content-length", String(length));
  if (cookies !== undefined) for (const cookie of cookies) lines.push("set-cookie", cookie);
  if (incoming.processHost.running.isStopping && incoming.req.httpVersionMajor === 1)
    lines.push("connection", "close");
  return lines;
}

async function pump(body: ReadableStream<Bytes>, res: ServerResponse): Promise<void> {
  const reader = body.getReader();
  let resume = ignore;
  res.on("drain", () => resume());
  res.on("close", () => resume());
  res.flushHeaders();
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      if (res.destroyed) return await reader.cancel();
      if (res.write(read.value)) continue;
      await new Promise<void>((resolve) => {
        resume = resolve;
      });
    }
    res.end();
  } catch {
    // The pipeline has logged the failure. What was written goes out before the connection is cut.
    res.socket?.uncork();
    res.destroy();
  }
}
