import { captureScope } from "./async-scope.ts";

export function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.asyncIterator in value;
}

/** A stream that asks its source for a chunk only when somebody is waiting for one. */
export function lazyStream<Chunk>(source: UnderlyingDefaultSource<Chunk>): ReadableStream<Chunk> {
  return new ReadableStream(source, { highWaterMark: 0 });
}

export function streamOf<Chunk>(source: AsyncIterable<Chunk>): ReadableStream<Chunk> {
  const inScope = captureScope();
  const iterator = source[Symbol.asyncIterator]();
  return lazyStream({
    async pull(controller) {
      const { done, value } = await inScope(() => iterator.next());
      if (done) controller.close();
      else controller.enqueue(value);
    },
    async cancel() {
      // An iterator that never started skips its clean-up, which would leave a Node stream open.
      (source as { destroy?(): void }).destroy?.();
      await inScope(() => iterator.return?.());
    },
  });
}
