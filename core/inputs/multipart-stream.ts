import { MultipartPart } from "@remix-run/multipart-parser";
import { type Bytes, concatBytes, utf8 } from "../base/bytes.ts";
import { lazyStream } from "../base/streams.ts";
import { decodeText } from "../http/charsets.ts";
import { collect } from "../http/collect.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import type { FormPart } from "../values/form-part.ts";
import { DelimitedReader } from "./delimited-reader.ts";
import { headOfPart, malformed, unsupportedCoding } from "./multipart.ts";

const MAX_PART_HEADER_BYTES = 8 * 1024;
const MAX_TEXT_BYTES = 1024 * 1024;
const LINE_END = /* @__PURE__ */ utf8.encode("\r\n");
const BLANK_LINE = /* @__PURE__ */ utf8.encode("\r\n\r\n");

/**
 * Yields each part as soon as its headers have arrived. The multipart library holds a whole part
 * in memory, so here it only reads the headers.
 */
export async function* streamParts(
  body: ReadableStream<Bytes>,
  boundary: string,
  limits: Limits,
): AsyncGenerator<FormPart> {
  // With a line end in front, the first boundary looks like all the others.
  const reader = new DelimitedReader(body, LINE_END, () => malformed("it has no closing boundary"));
  const delimiter = utf8.encode(`\r\n--${boundary}`);
  while (await reader.readUntil(delimiter));

  for (let count = 1; !(await reader.startsWith("--")); count++) {
    if (count > limits.parts) throw new LimitError("parts", limits);
    const header = await readHeader(reader);
    const head = headOfPart(new MultipartPart(header, []));
    if (head.transferCoding !== undefined) throw unsupportedCoding(head);
    const { name, filename, mediaType } = head;

    const content = new PartContent(reader, delimiter, filename === undefined ? undefined : limits);
    yield {
      name,
      filename,
      type: mediaType.essence,
      body: content.stream,
      text: async () =>
        decodeText(await collect(content.stream, MAX_TEXT_BYTES), mediaType.charset),
    };
    await content.skipRest();
  }
  await reader.skipToEnd();
}

async function readHeader(reader: DelimitedReader): Promise<Bytes> {
  const chunks: Bytes[] = [];
  let size = 0;
  for (
    let chunk = await reader.readUntil(BLANK_LINE);
    chunk;
    chunk = await reader.readUntil(BLANK_LINE)
  ) {
    size += chunk.byteLength;
    if (size > MAX_PART_HEADER_BYTES) throw malformed("the headers of a part are too large");
    chunks.push(chunk);
  }
  return concatBytes(chunks);
}

class PartContent {
  readonly stream: ReadableStream<Bytes>;
  readonly #reader: DelimitedReader;
  readonly #delimiter: Bytes;
  /** Present for a file, to which `fileBytes` applies. */
  readonly #limits: Limits | undefined;
  #size = 0;
  #isSkipped = false;
  #latestRead: Promise<Bytes | true | undefined> = Promise.resolve(true);

  constructor(reader: DelimitedReader, delimiter: Bytes, limits: Limits | undefined) {
    this.#reader = reader;
    this.#delimiter = delimiter;
    this.#limits = limits;
    this.stream = lazyStream({
      pull: async (controller) => {
        if (this.#isSkipped) throw new TypeError("Read a part before asking for the next one");
        const chunk = await this.#next();
        if (chunk === undefined) controller.close();
        else controller.enqueue(chunk);
      },
    });
  }

  async skipRest(): Promise<void> {
    while (await this.#next()) this.#isSkipped = true;
  }

  /** Reads follow one another, and none goes past the end of the part. */
  #next(): Promise<Bytes | undefined> {
    const read = this.#latestRead.then(async (previous) => {
      const chunk = previous && (await this.#reader.readUntil(this.#delimiter));
      this.#size += chunk?.byteLength ?? 0;
      if (this.#limits && this.#size > this.#limits.fileBytes)
        throw new LimitError("fileBytes", this.#limits);
      return chunk;
    });
    this.#latestRead = read;
    return read;
  }
}
