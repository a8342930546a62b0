import { type Bytes, concatBytes } from "../base/bytes.ts";
import type { MaybePromise } from "../base/maybe-promise.ts";
import { streamOf } from "../base/streams.ts";
import { decodeUtf8, isText } from "../base/text.ts";
import type { RenderView } from "../exchange/views.ts";
import { copyHeaders, foreignBodyOf } from "../http/look-alikes.ts";
import type { Reply } from "../http/reply.ts";
import { BodyPreview, FIRST_CHUNK_MS } from "./body-preview.ts";
import { headOf } from "./results.ts";
import { codingOf, decoderOf, isStillEncoded, SNIFFED_BYTES } from "./upstream-coding.ts";

const HOP_BY_HOP = ["connection", "keep-alive", "transfer-encoding", "upgrade"];
const ENCODED_FORM = ["content-encoding", "content-length"];
/** In lower case only: workerd leaves `GZIP` as it is. */
const DECODED_BY_EVERY_FETCH = /^(?:gzip|br)$/;
const READ_AHEAD_BYTES = 256 * 1024;
const READ_AHEAD_CHUNKS = 64;

/** Takes over a handler's own `Response`, whose headers may be immutable. */
export function fromResponse(response: Response, exchange: RenderView): MaybePromise<Reply> {
  const { status, webSocket } = response as Response & { webSocket?: object | null };
  if (status === 101 && webSocket) exchange.handlersSocket = webSocket;
  else if (status < 200) throw new TypeError(`A Response of status ${status} cannot be sent`);
  if (response.bodyUsed) throw new TypeError("The body of the returned Response was already read");

  const isNative = response instanceof Response;
  const headers = isNative ? response.headers : copyHeaders((response as Response).headers);
  let head = headOf(status, headers).withoutHeaders(HOP_BY_HOP);
  const body = isNative ? response.body : foreignBodyOf(response);
  const isFetched = Boolean(response.url);
  const isDecoded =
    body === null
      ? codingOf(head)
      : DECODED_BY_EVERY_FETCH.test(head.headers["content-encoding"] ?? "");
  if (isFetched && isDecoded) head = head.withoutHeaders(ENCODED_FORM);
  return body === null
    ? head
    : withContent(head, new BodyPreview(body, exchange.handlerScope), isFetched);
}

async function withContent(head: Reply, preview: BodyPreview, isFetched: boolean): Promise<Reply> {
  // A part of encoded bytes does not start as they do.
  const coding = head.status === 206 ? undefined : codingOf(head);
  if (coding === undefined) await preview.read(FIRST_CHUNK_MS, () => preview.chunks.length === 0);
  else await preview.read(Number.POSITIVE_INFINITY, () => preview.size < SNIFFED_BYTES);
  // A Response does not tell whether its body is in memory. One that ends within this turn of the
  // event loop is, and so gets a Content-Length on every runtime.
  const { chunks } = preview;
  await preview.read(
    0,
    () =>
      chunks.length > 0 && chunks.length < READ_AHEAD_CHUNKS && preview.size <= READ_AHEAD_BYTES,
  );

  const isEncoded = coding !== undefined && isStillEncoded(coding, preview, head, isFetched);
  const isOnlyCoding = head.headers["content-encoding"]?.toLowerCase() === coding;
  const decode = isEncoded && isFetched && isOnlyCoding ? decoderOf(coding) : undefined;
  const described =
    coding !== undefined && (!isEncoded || decode) ? head.withoutHeaders(ENCODED_FORM) : head;
  if (decode !== undefined) return described.withBody(streamOf(decode(preview.toStream())));
  if (!preview.isComplete) return described.withBody(preview.toStream());
  return withSomeType(described, concatBytes(chunks));
}

/** Bun hides the type that a string implies, and makes one up for bytes. This is the same on all. */
function withSomeType(head: Reply, body: Bytes): Reply {
  if ("content-type" in head.headers) return head.withBody(body);
  const type = isText(decodeUtf8(body)) ? "text/plain;charset=UTF-8" : "application/octet-stream";
  return head.withHeaders({ "content-type": type }).withBody(body);
}
