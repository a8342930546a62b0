import type { HeaderFields } from "../http/headers.ts";
import type { Message } from "../http/message.ts";
import { Reply } from "../http/reply.ts";
import { SSE_HEADERS } from "./event.ts";

const BODY_HEADERS = ["content-length", "content-encoding", "retry-after"];

/** Spread out, so that the clients of one failure do not all come back at once. */
export function retryAfterMs(headers: HeaderFields): number {
  const askedMs = Number(headers["retry-after"]) * 1000;
  return Math.round(askedMs > 0 ? askedMs * (1 + Math.random() / 2) : 1000 + Math.random() * 2000);
}

/** An `EventSource` gives up for good on any error status, but comes back after a stream that ends. */
export function askToComeBack(failure: Reply, message: Message): Reply {
  const { status, headers } = failure;
  const mayPass = status >= 500 || status === 408 || status === 429;
  if (!mayPass || !isEventSource(message)) return failure;
  failure.discardBody();
  const stream = `: ${status}\nretry: ${retryAfterMs(headers)}\n\n`;
  return new Reply(200, headers, stream, failure.cookies)
    .withoutHeaders(BODY_HEADERS)
    .withHeaders(SSE_HEADERS);
}

/** The standard has it send both headers. Clients that can act on a status rarely send the second. */
function isEventSource(message: Message): boolean {
  return (
    message.method === "GET" &&
    message.header("accept") === "text/event-stream" &&
    message.header("cache-control") === "no-cache"
  );
}
