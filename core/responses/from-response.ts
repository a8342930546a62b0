import { type Bytes, concatBytes, toBytes } from "../base/bytes.ts";
import { ignore } from "../base/maybe-promise.ts";
import { lazyStream } from "../base/streams.ts";
import { decodeUtf8 } from "../base/text.ts";
import type { Reply } from "../http/reply.ts";
import { headOf } from "./results.ts";

const HOP_BY_HOP = ["connection", "keep-alive", "transfer-encoding", "upgrade"];
const DECODED_BY_FETCH = /^(?:x-gzip|gzip|deflate|br|zstd)$/i;
const READ_AHEAD_BYTES = 256 * 1024;
const READ_AHEAD_CHUNKS = 64;

type Read = Promise<ReadableStreamReadResult<Bytes>>;

/** Takes over a handler's own `Response`, whose headers may be immutable. */
export function fromResponse(response: Response): Reply | Promise<Reply> {
  if (response.status < 200)
    throw new TypeError(`A Response of status ${response.status} cannot be sent`);
  if (response.bodyUsed) throw new TypeError("The body of the returned Response was already read");

  let head = headOf(response.status, response.headers).withoutHeaders(HOP_BY_HOP);
  // fetch() decodes a body but leaves the headers that described its encoded form.
  if (response.url !== "" && DECODED_BY_FETCH.test(head.headers["content-encoding"] ?? "")) {
    head = head.withoutHeaders(["content-encoding", "content-length"]);
  }
  const { body } = response;
  if (body === null) return head;
  return readAhead(body).then((sendable) => withSomeType(head.withBody(sendable)));
}

/** Bun hides the type that a string implies, and makes one up for bytes. This is the same on all. */
function withSomeType(reply: Reply): Reply {
  if ("content-type" in reply.headers || !(reply.body instanceof Uint8Array)) return reply;
  const isText = /^[\s\P{Cc}]*$/u.test(decodeUtf8(reply.body) ?? "\0");
  const type = isText ? "text/plain;charset=UTF-8" : "application/octet-stream";
  return reply.withHeaders({ "content-type": type });
}

/**
 * A `Response` does not tell whether its body is in memory. One that ends within this turn of the
 * event loop is, and so gets a `Content-Length` on every runtime.
 */
async function readAhead(body: ReadableStream<Bytes>): Promise<Bytes | ReadableStream<Bytes>> {
  const reader = body.getReader();
  const chunks: Bytes[] = [];
  let timer: ReturnType<typeof setTimeout> | undefined;
  const nextTurn = new Promise<undefined>((resolve) => {
    timer = setTimeout(resolve, 0);
  });

  let read: Read = reader.read();
  try {
    for (let size = 0; size <= READ_AHEAD_BYTES && chunks.length < READ_AHEAD_CHUNKS; ) {
      const result = await Promise.race([read, nextTurn]);
      if (result === undefined) break;
      if (result.done) return concatBytes(chunks);
      const chunk = toBytes(result.value);
      chunks.push(chunk);
      size += chunk.byteLength;
      read = reader.read();
    }
  } catch {
    // The same read fails again below, where a failing stream is handled like any other.
  } finally {
    clearTimeout(timer);
  }
  return resume(chunks, read, reader);
}

function resume(
  chunks: Bytes[],
  firstRead: Read,
  reader: ReadableStreamDefaultReader<Bytes>,
): ReadableStream<Bytes> {
  let pending: Read | undefined = firstRead;
  // Its failure is reported when it is pulled, which may be never.
  firstRead.catch(ignore);
  return lazyStream({
    start(controller) {
      for (const chunk of chunks.splice(0)) controller.enqueue(chunk);
    },
    async pull(controller) {
      const { done, value } = await (pending ?? reader.read());
      pending = undefined;
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  });
}
