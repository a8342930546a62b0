import { type Bytes, buildRequest, lazyStream, type StreamedBody } from "../../core/adapter.ts";

// Deno's fetch() drops a Content-Length header. It sends a length only for a body that comes from a
// Blob, or that it has in memory.

/** Deno has a body in memory only if it arrived with the headers. */
const MAX_IN_MEMORY_BYTES = 64 * 1024;

const READING_METHODS = [
  "getReader",
  "pipeTo",
  "pipeThrough",
  "tee",
  "values",
  "cancel",
  Symbol.asyncIterator,
] as const;

/** A request whose body obeys the app's limits, and keeps its length when it is passed on. */
export function buildSizedRequest(
  url: string,
  init: RequestInit,
  source: StreamedBody,
  { size, native }: { size: number; native: () => ReadableStream<Bytes> },
): Request {
  const request = buildRequest(url, { ...init, body: new SizedStream(lazyStream(source), size) });
  if (size > MAX_IN_MEMORY_BYTES) return request;
  const limited = (): ReadableStream<Bytes> =>
    Reflect.get(Request.prototype, "body", request) as ReadableStream<Bytes>;

  // `new Request(url, request)` reads `body`, and only Deno's own stream has the length then.
  // Deno takes that stream without its methods, so the app's reads can still go through the limits.
  let body: ReadableStream<Bytes> | undefined;
  function chooseBody(): ReadableStream<Bytes> {
    if (!source.isOnlyReader() || limited().locked) return limited();
    const stream = native();
    for (const name of READING_METHODS) {
      const value = (...values: unknown[]): unknown =>
        Reflect.apply(limited()[name], limited(), values);
      Object.defineProperty(stream, name, { value, configurable: true });
    }
    body = stream;
    return stream;
  }
  return Object.defineProperty(request, "body", { get: () => body ?? chooseBody() });
}

class SizedStream extends Blob {
  readonly #stream: ReadableStream<Bytes>;
  readonly #size: number;

  constructor(stream: ReadableStream<Bytes>, size: number) {
    super([]);
    this.#stream = stream;
    this.#size = size;
  }

  override get size(): number {
    return this.#size;
  }

  override stream(): ReadableStream<Bytes> {
    return this.#stream;
  }
}
