import { utf8 } from "../base/byte-length.ts";
import type { Bytes } from "../platform/incoming.ts";
import type { ReplyBody } from "./reply.ts";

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

export function toBytes(data: unknown): Bytes {
  if (data instanceof Uint8Array) return data as Bytes;
  if (typeof data === "string") return utf8.encode(data);
  if (data instanceof ArrayBuffer) return new Uint8Array(data);
  if (ArrayBuffer.isView(data)) {
    return new Uint8Array(data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
  }
  throw new TypeError(`A body is made of text or bytes, not of ${typeof data}`);
}

export function concatBytes(chunks: readonly Bytes[]): Bytes {
  if (chunks.length === 1 && chunks[0] !== undefined) return chunks[0];
  const all = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.byteLength, 0));
  let offset = 0;
  for (const chunk of chunks) {
    all.set(chunk, offset);
    offset += chunk.byteLength;
  }
  return all;
}

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** A stream that asks its source for a chunk only when somebody is waiting for one. */
export function lazyStream<Chunk>(source: UnderlyingDefaultSource<Chunk>): ReadableStream<Chunk> {
  return new ReadableStream(source, { highWaterMark: 0 });
}

export function streamOf<Chunk>(source: AsyncIterable<Chunk>): ReadableStream<Chunk> {
  const iterator = source[Symbol.asyncIterator]();
  return lazyStream({
    async pull(controller) {
      const { done, value } = await iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    async cancel() {
      // An iterator that never started skips its clean-up, which would leave a Node stream open.
      (source as { destroy?(): void }).destroy?.();
      await iterator.return?.();
    },
  });
}
