import { type Bytes, streamOf } from "../../core/adapter.ts";

export interface OpenFile {
  /** Fills the buffer from the position, which follows that of the last read, and gives the count. */
  readAt(buffer: Bytes, position: number): Promise<number>;
  close(): unknown;
}

const CHUNK_BYTES = 128 * 1024;

/** Opens the file at the first read, and closes it at the end, on a failure and on a cancel. */
export function streamFile(
  open: () => Promise<OpenFile>,
  start: number,
  end: number,
): ReadableStream<Bytes> {
  async function* chunks(): AsyncGenerator<Bytes> {
    const file = await open();
    try {
      for (let position = start; position < end; ) {
        const buffer = new Uint8Array(Math.min(CHUNK_BYTES, end - position));
        const bytesRead = await file.readAt(buffer, position);
        if (bytesRead === 0) throw new Error("The file has become shorter while it was being sent");
        position += bytesRead;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await file.close();
    }
  }
  return streamOf(chunks());
}
