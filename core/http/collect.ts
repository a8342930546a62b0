import { type Bytes, concatBytes } from "../base/bytes.ts";
import { HttpError } from "./errors.ts";

export async function collect(
  stream: ReadableStream<Bytes> | null,
  maxBytes: number = Number.POSITIVE_INFINITY,
): Promise<Bytes> {
  const chunks: Bytes[] = [];
  let size = 0;
  for await (const chunk of stream ?? []) {
    size += chunk.byteLength;
    if (size > maxBytes) throw new HttpError(413, `The content is over ${maxBytes} bytes.`);
    chunks.push(chunk);
  }
  return concatBytes(chunks);
}
