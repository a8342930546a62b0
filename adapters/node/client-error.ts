import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import {
  BadRequestError,
  type HttpError,
  LimitError,
  type Limits,
  normalizeAddress,
  plainProblem,
  readFailureOf,
  type Settings,
} from "../../core/adapter.ts";
import { responseOn } from "./idle-connections.ts";

/** Answers a request that Node's parser gave up on, in the same form as any other error. */
export function refuseUnreadable(
  error: NodeJS.ErrnoException,
  socket: Duplex,
  { limits, hooks }: Settings,
): void {
  // Writing into a response that has begun would corrupt it.
  const current = responseOn(socket);
  if (socket.writable && !current?.headersSent && error.code !== "ECONNRESET") {
    const refusal = toRefusal(error, limits);
    // A request that has reached the pipeline is reported there.
    if (!current) {
      const peer = normalizeAddress((socket as Socket).remoteAddress ?? "");
      hooks.willReadRequest?.(peer, undefined);
      hooks.didFailToReadRequest?.(peer, undefined, readFailureOf(refusal), error);
    }
    const { status, headers, body, bodyBytes } = plainProblem(refusal.status, refusal);
    socket.write(
      `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\ncontent-type: ${headers["content-type"]}\r\n` +
        `content-length: ${bodyBytes}\r\nconnection: close\r\n\r\n${body}`,
    );
  }
  socket.destroy();
}

function toRefusal({ code }: NodeJS.ErrnoException, limits: Limits): HttpError {
  if (code === "HPE_HEADER_OVERFLOW") return new LimitError("headerBytes", limits);
  if (code === "ERR_HTTP_REQUEST_TIMEOUT") return new LimitError("readMs", limits);
  if (code === "HPE_INVALID_URL")
    return new BadRequestError("The URL has a character that must be percent-encoded.");
  return new BadRequestError("The request is not valid HTTP.");
}
