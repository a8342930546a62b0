import type { Bytes } from "../base/bytes.ts";
import type { MaybePromise } from "../base/maybe-promise.ts";
import { streamOf } from "../base/streams.ts";
import { startsAsText } from "../base/text.ts";
import { reportUnreadable } from "../exchange/unreadable.ts";
import type { InputView } from "../exchange/views.ts";
import { collect } from "../http/collect.ts";
import { inflate } from "../http/decompress.ts";
import { BadRequestError, HttpError } from "../http/errors.ts";
import { splitList } from "../http/headers.ts";
import { LimitError } from "../http/limits.ts";
import type { Message } from "../http/message.ts";

type Coding = "gzip" | "deflate";

/** The body's compression, if it names one. What cannot be undone on every runtime is a 415. */
function codingOf(message: Message): Coding | undefined {
  const header = message.header("content-encoding");
  // Clients also put charsets and the like there.
  if (header === undefined || !/gzip|deflate|br|zstd|compress/i.test(header)) return undefined;
  const [coding, ...others] = splitList(header.toLowerCase()).filter((name) => name !== "identity");
  if (others.length === 0 && (coding === "gzip" || coding === "x-gzip")) return "gzip";
  if (others.length === 0 && coding === "deflate") return coding;
  throw new HttpError(415, `The body has Content-Encoding ${header}. Send gzip, deflate or none.`, {
    headers: { "accept-encoding": "gzip, deflate" },
  });
}

/** Passes on the whole body, inflated if it was compressed. */
export function readInflated<Result>(
  exchange: InputView,
  use: (bytes: Bytes) => MaybePromise<Result>,
): Promise<Result> {
  return exchange.body.read((bytes) => {
    // A gateway may have inflated the body and left the header.
    const isPlain =
      exchange.message.header("content-encoding") === undefined || startsAsText(bytes);
    const coding = isPlain ? undefined : codingOf(exchange.message);
    return coding === undefined
      ? use(bytes)
      : collect(streamOf(inflateWithinLimit([bytes], coding, exchange))).then(use);
  });
}

export function streamInflated(exchange: InputView): ReadableStream<Bytes> | null {
  const coding = codingOf(exchange.message);
  const stream = exchange.body.stream();
  return stream && coding ? streamOf(inflateWithinLimit(stream, coding, exchange)) : stream;
}

async function* inflateWithinLimit(
  source: AsyncIterable<Bytes> | Iterable<Bytes>,
  coding: Coding,
  exchange: InputView,
): AsyncGenerator<Bytes> {
  const { limits, incoming } = exchange;
  const nextTurn = (): Promise<void> =>
    new Promise((resolve) => incoming.platform.nextTurn(resolve));
  let size = 0;
  try {
    for await (const chunk of inflate(source, coding, nextTurn)) {
      size += chunk.byteLength;
      if (size > limits.bodyBytes)
        throw reportUnreadable(exchange, new LimitError("bodyBytes", limits));
      yield chunk;
    }
  } catch (cause) {
    if (cause instanceof HttpError) throw cause;
    throw new BadRequestError(`The body is not valid ${coding} data.`, { cause });
  }
}
