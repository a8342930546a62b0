import type { Bytes } from "../base/bytes.ts";
import { ignore } from "../base/maybe-promise.ts";

/** Some runtimes inflate all that they are given at once, and a byte can stand for a thousand. */
const SLICE_BYTES = 8 * 1024;

/** Whether bytes start with the two that wrap `deflate` data. Some senders leave them out. */
export function hasZlibHeader([first = 0, second = 0]: Bytes): boolean {
  return (first & 0x8f) === 8 && ((first << 8) | second) % 31 === 0;
}

/** Inflates no further ahead than the caller reads, so that the caller's limit on the size holds. */
export async function* inflate(
  source: AsyncIterable<Bytes> | Iterable<Bytes>,
  coding: "gzip" | "deflate",
  nextTurn: () => Promise<void>,
): AsyncGenerator<Bytes> {
  const slices = slicesOf(source);
  let slice = await slices.next();
  if (slice.done) return;
  const isRaw = coding === "deflate" && !hasZlibHeader(slice.value);
  const { readable, writable } = new DecompressionStream(isRaw ? "deflate-raw" : coding);
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  let reading = reader.read();
  try {
    while (!slice.done) {
      const written = writer.write(slice.value);
      written.catch(ignore);
      reading.catch(ignore);
      slice = await slices.next();
      // The next slice waits until a whole turn has brought no output.
      while (!slice.done) {
        const read = await Promise.race([reading, written.then(nextTurn)]);
        if (read === undefined) break;
        if (read.done) throw new TypeError("There is data after the end");
        yield read.value;
        reading = reader.read();
      }
    }
    writer.close().catch(ignore);
    for (let read = await reading; !read.done; read = await reader.read()) yield read.value;
  } finally {
    reader.cancel().catch(ignore);
    slices.return(undefined).catch(ignore);
  }
}

async function* slicesOf(source: AsyncIterable<Bytes> | Iterable<Bytes>): AsyncGenerator<Bytes> {
  for await (const chunk of source) {
    for (let start = 0; start < chunk.byteLength; start += SLICE_BYTES) {
      yield chunk.subarray(start, start + SLICE_BYTES);
    }
  }
}
