import { builtinModule } from "../base/builtin-module.ts";
import { type Bytes, concatBytes } from "../base/bytes.ts";
import { startsAsText } from "../base/text.ts";
import { hasZlibHeader, inflate } from "../http/decompress.ts";
import { splitList } from "../http/headers.ts";
import type { Reply } from "../http/reply.ts";
import type { BodyPreview } from "./body-preview.ts";

// fetch() decodes a body but keeps the headers that described its encoded form, and each runtime
// decodes other codings. So the bytes have to tell whether a Response is what its headers say.

const MAGIC_NUMBERS: Readonly<Record<string, readonly number[]>> = {
  gzip: [0x1f, 0x8b],
  "x-gzip": [0x1f, 0x8b],
  zstd: [0x28, 0xb5, 0x2f, 0xfd],
};

/** How common files start that are not text. Brotli has no start of its own to look for. */
const BINARY_FILE = /^(?:\0asm|\x89PNG|\xff\xd8\xff|%PDF|GIF8|RIFF|wOF[F2]|OTTO|PK\W\W|\0\W\0\0)/;

export const SNIFFED_BYTES = 4;

/** The outermost coding that the headers name, if a runtime may have undone it. */
export function codingOf({ headers }: Reply): string | undefined {
  const coding = splitList(headers["content-encoding"]?.toLowerCase()).at(-1);
  return /^(?:x-gzip|gzip|deflate|br|zstd)$/.test(coding ?? "") ? coding : undefined;
}

export function isStillEncoded(
  coding: string,
  { chunks, size, isComplete }: BodyPreview,
  { headers }: Reply,
  isFetched: boolean,
): boolean {
  const start = concatBytes(chunks);
  const magic = MAGIC_NUMBERS[coding];
  if (magic !== undefined) return magic.every((byte, position) => start[position] === byte);
  if (startsAsText(start)) return false;

  const declared = Number(headers["content-length"]);
  if (size > declared || (isComplete && declared >= 0)) return size === declared;
  if (coding === "deflate" && isFetched) return hasZlibHeader(start);
  return !BINARY_FILE.test(String.fromCharCode(...start.subarray(0, SNIFFED_BYTES)));
}

interface Zlib {
  createZstdDecompress?(): AsyncIterable<Bytes> & {
    write(chunk: Bytes, done: (error?: unknown) => void): void;
    end(): void;
    destroy(error?: unknown): void;
  };
}

/** Undoes a coding that this runtime's fetch() has left, or gives nothing if it cannot. */
export function decoderOf(
  coding: string,
): ((body: ReadableStream<Bytes>) => AsyncIterable<Bytes>) | undefined {
  const nextTurn = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 0));
  if (coding !== "zstd")
    return (body) => inflate(body, coding === "deflate" ? coding : "gzip", nextTurn);
  const create = builtinModule<Zlib>("zlib")?.createZstdDecompress;
  return (
    create &&
    async function* (body) {
      const zstd = create();
      const input = new WritableStream<Bytes>({
        write: (chunk) =>
          new Promise((resolve, reject) =>
            zstd.write(chunk, (error) => (error ? reject(error) : resolve())),
          ),
        close: () => zstd.end(),
      });
      const stop = new AbortController();
      body.pipeTo(input, { signal: stop.signal }).catch((error) => zstd.destroy(error));
      try {
        yield* zstd;
      } finally {
        stop.abort();
      }
    }
  );
}
