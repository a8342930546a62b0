import { type Bytes, toBytes } from "../base/bytes.ts";
import { ignore } from "../base/maybe-promise.ts";
import { lazyStream } from "../base/streams.ts";
import type { StreamProgress, StreamView } from "../exchange/views.ts";
import { LiveBody } from "../http/live-body.ts";
import { isNative } from "../http/native-stream.ts";
import { hasContent, type Reply } from "../http/reply.ts";

/** Makes a reply safe to put on the wire: a true length, and no body where none may go. */
export function toSendable(reply: Reply, exchange: StreamView): Reply {
  const { status, body, headers } = reply;
  const isHead = exchange.incoming.method === "HEAD";
  if (!hasContent(status)) {
    if (status === 101) exchange.incoming.retain();
    letFinish(reply.discardBody(), exchange);
    return withoutLength(body === null ? reply : reply.withBody(null));
  }
  if (isHead) {
    letFinish(reply.discardBody(), exchange);
    // A HEAD route of the user's has no body whatever GET would send.
    const isEmpty = body === null && exchange.route?.info.method === "GET";
    return isEmpty
      ? reply.withHeaders({ "content-length": "0" })
      : reply.withDeclaredLength().withBody(null);
  }
  if (typeof body === "string") return withoutLength(reply);
  if (body instanceof LiveBody) exchange.incoming.retain();
  if (!(body instanceof ReadableStream)) return withoutLength(reply);
  if (isNative(body)) return reply;

  const isLengthValid = /^\d{1,15}$/.test(headers["content-length"] ?? "");
  const checked = isLengthValid ? reply : withoutLength(reply);
  return checked.withBody(watchStream(body, checked.bodyBytes, exchange));
}

/** Keeps a source's clean-up alive where it would end with the request. A stop does not wait for it. */
export function letFinish(cleanUp: Promise<void> | undefined, { incoming }: StreamView): void {
  if (cleanUp !== undefined && incoming.platform.isolatesRequests)
    incoming.platform.waitUntil(cleanUp);
}

function withoutLength(reply: Reply): Reply {
  return reply.headers["content-length"] === undefined
    ? reply
    : reply.withoutHeaders(["content-length"]);
}

/**
 * Gives a stream the same life on every runtime: text chunks become bytes, a client that leaves
 * cancels it, and a failure or a wrong length is logged once and cuts the connection.
 */
function watchStream(
  source: ReadableStream<Bytes>,
  declaredBytes: number | undefined,
  exchange: StreamView,
): ReadableStream<Bytes> {
  const reader = source.getReader();
  const progress: StreamProgress = { sentBytes: 0, firstByteAt: undefined };
  exchange.stream = progress;
  let isOver = false;
  const { running } = exchange.incoming.platform;
  const listing = running?.add({ cut: (reason) => exchange.abort(reason) });

  function stop(reason: unknown): void {
    isOver = true;
    listing?.cancel();
    letFinish(reader.cancel(reason).catch(ignore), exchange);
    exchange.didFailToWrite(reason);
  }

  async function nextChunk(): Promise<Bytes | undefined> {
    let chunk: Bytes | undefined;
    do {
      const { done, value } = await reader.read();
      chunk = done ? undefined : toBytes(value);
    } while (chunk?.byteLength === 0);

    progress.firstByteAt ??= performance.now();
    progress.sentBytes += chunk?.byteLength ?? 0;
    const { sentBytes } = progress;
    const isLengthWrong =
      declaredBytes !== undefined &&
      (chunk ? sentBytes > declaredBytes : sentBytes < declaredBytes);
    if (isLengthWrong)
      throw new RangeError(`The stream is not ${declaredBytes} bytes long, as declared`);
    return chunk;
  }

  exchange.incoming.retain();
  exchange.onAbort(stop);
  return lazyStream({
    async pull(controller) {
      try {
        const chunk = await nextChunk();
        if (isOver) controller.error(exchange.abortReason);
        else if (chunk !== undefined) controller.enqueue(chunk);
        else {
          controller.close();
          listing?.cancel();
          exchange.didStream();
        }
      } catch (error) {
        if (!isOver) exchange.logError("The response body failed", error);
        stop(error);
        controller.error(new Error("The response body failed"));
      }
    },
    cancel: () => exchange.disconnect(),
  });
}
