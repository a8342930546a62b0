import { type Bytes, toBytes } from "../base/bytes.ts";
import { isAsyncIterable, streamOf } from "../base/streams.ts";
import { LiveBody } from "./live-body.ts";
import type { Reply, ReplyBody } from "./reply.ts";

/** Data that can be sent as it is. Text is sent as UTF-8. */
export type BinaryData =
  | string
  | ArrayBuffer
  | ArrayBufferView
  | Blob
  | ReadableStream<Uint8Array | string>
  | AsyncIterable<Uint8Array | string>;

export function toReplyBody(data: BinaryData): ReplyBody {
  if (typeof data === "string" || data instanceof Blob) return data;
  // Chunks are turned into bytes as they are sent.
  if (data instanceof ReadableStream) return data as ReadableStream<Bytes>;
  if (isAsyncIterable(data)) return streamOf(data as AsyncIterable<Bytes>);
  return toBytes(data);
}

export type FetchBody = Exclude<ReplyBody, LiveBody>;

export function fetchBody({ body }: Reply): FetchBody {
  return typeof body !== "string" && body instanceof LiveBody ? body.toStream() : body;
}
