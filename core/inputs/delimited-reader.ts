import { type Bytes, concatBytes } from "../base/bytes.ts";

/** Reads a stream up to delimiters, holding no more than a chunk and the start of a delimiter. */
export class DelimitedReader {
  readonly #reader: ReadableStreamDefaultReader<Bytes>;
  readonly #endedEarly: () => Error;
  #buffer: Bytes;

  constructor(stream: ReadableStream<Bytes>, prefix: Bytes, endedEarly: () => Error) {
    this.#reader = stream.getReader();
    this.#buffer = prefix;
    this.#endedEarly = endedEarly;
  }

  /** Some of the bytes before the delimiter; or nothing, once it is reached and passed. */
  async readUntil(delimiter: Bytes): Promise<Bytes | undefined> {
    for (;;) {
      const buffer = this.#buffer;
      const start = findStart(buffer, delimiter);
      if (start > 0) {
        this.#buffer = buffer.subarray(start);
        return buffer.subarray(0, start);
      }
      if (buffer.byteLength >= delimiter.byteLength) {
        this.#buffer = buffer.subarray(delimiter.byteLength);
        return undefined;
      }
      await this.#fill();
    }
  }

  async startsWith(ascii: string): Promise<boolean> {
    while (this.#buffer.byteLength < ascii.length) await this.#fill();
    return String.fromCharCode(...this.#buffer.subarray(0, ascii.length)) === ascii;
  }

  async skipToEnd(): Promise<void> {
    while (!(await this.#reader.read()).done);
  }

  async #fill(): Promise<void> {
    const { done, value } = await this.#reader.read();
    if (done) throw this.#endedEarly();
    this.#buffer = this.#buffer.byteLength === 0 ? value : concatBytes([this.#buffer, value]);
  }
}

/** Where the delimiter starts, even if the buffer ends within it; else the buffer's length. */
function findStart(buffer: Bytes, delimiter: Bytes): number {
  const first = delimiter[0] ?? 0;
  for (let start = buffer.indexOf(first); start !== -1; start = buffer.indexOf(first, start + 1)) {
    const length = Math.min(delimiter.byteLength, buffer.byteLength - start);
    let matched = 1;
    while (matched < length && buffer[start + matched] === delimiter[matched]) matched++;
    if (matched === length) return start;
  }
  return buffer.byteLength;
}
