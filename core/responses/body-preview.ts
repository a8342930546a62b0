import { type AsyncScope, captureScope } from "../base/async-scope.ts";
import { type Bytes, toBytes } from "../base/bytes.ts";
import { ignore, type MaybePromise, within } from "../base/maybe-promise.ts";
import { lazyStream } from "../base/streams.ts";
import type { Reply } from "../http/reply.ts";

/** How long headers wait for a stream's first chunk, so that a failure at its start gets its status. */
export const FIRST_CHUNK_MS = 50;

/** Reads the start of a body, and can then still give the whole of it. */
export class BodyPreview {
  readonly chunks: Bytes[] = [];
  size = 0;
  isComplete = false;
  readonly #reader: ReadableStreamDefaultReader<Bytes>;
  readonly #inScope: AsyncScope;
  /** A read that has not ended in time, or has failed. */
  #pending: Promise<ReadableStreamReadResult<Bytes>> | undefined;

  constructor(body: ReadableStream<Bytes>, inScope: AsyncScope = captureScope()) {
    if (body.locked) throw new TypeError("The returned stream is already being read");
    this.#reader = body.getReader();
    this.#inScope = inScope;
  }

  /** Reads while `wantsMore`, for at most `ms`. It throws only if the body fails before its first chunk. */
  async read(ms: number, wantsMore: () => boolean): Promise<void> {
    let isWaiting = true;
    const readOn = async (): Promise<void> => {
      while (!this.isComplete && wantsMore()) {
        const { done, value } = await this.#next();
        if (!isWaiting) return;
        if (done) this.isComplete = true;
        else this.#keep(toBytes(value));
        this.#pending = undefined;
      }
    };
    try {
      await within(ms, readOn());
    } catch (error) {
      // A later failure comes again when the stream is sent, after what came before it.
      if (this.chunks.length > 0) return;
      this.#reader.cancel(error).catch(ignore);
      throw error;
    } finally {
      isWaiting = false;
    }
  }

  toStream(): ReadableStream<Bytes> {
    return lazyStream({
      start: (controller) => {
        for (const chunk of this.chunks.splice(0)) controller.enqueue(chunk);
      },
      pull: async (controller) => {
        const { done, value } = await this.#next();
        this.#pending = undefined;
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => this.#inScope(() => this.#reader.cancel(reason)),
    });
  }

  #next(): Promise<ReadableStreamReadResult<Bytes>> {
    this.#pending ??= this.#inScope(() => this.#reader.read());
    return this.#pending;
  }

  #keep(chunk: Bytes): void {
    this.chunks.push(chunk);
    this.size += chunk.byteLength;
  }
}

/** Lets a stream of the app's begin before its status is final. One of declared length is a file, or the like. */
export function afterFirstChunk(reply: Reply, scope: AsyncScope | undefined): MaybePromise<Reply> {
  const { body, headers } = reply;
  if (typeof body !== "object" || body === null || "content-length" in headers) return reply;
  if (!(body instanceof ReadableStream)) return reply;
  const preview = new BodyPreview(body, scope);
  return preview
    .read(FIRST_CHUNK_MS, () => preview.chunks.length === 0)
    .then(() => reply.withBody(preview.toStream()));
}
