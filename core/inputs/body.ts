import type { Bytes } from "../base/bytes.ts";
import { all, andThen, attempt } from "../base/maybe-promise.ts";
import type { InputReader } from "../exchange/input-step.ts";
import type { Settings } from "../exchange/settings.ts";
import type { InputView } from "../exchange/views.ts";
import { decodeText } from "../http/charsets.ts";
import { BadRequestError, HttpError, type InputIssue } from "../http/errors.ts";
import { LimitError } from "../http/limits.ts";
import {
  isJson,
  type MediaType,
  MULTIPART,
  parseMediaType,
  unsupportedMediaType,
} from "../http/media-type.ts";
import type { Message } from "../http/message.ts";
import { type Declared, isSchema, targetOf, traitsOf } from "../values/input-type.ts";
import { compileField, fallbackOf } from "./field.ts";
import { type InputPlace, report, reportSchemaIssues } from "./issues.ts";
import { parseJsonBody } from "./json-body.ts";
import { boundaryOf, toFile } from "./multipart.ts";
import { streamParts } from "./multipart-stream.ts";

/** Gets the body in some form and passes it on, as `undefined` if there is none. */
type Load = (exchange: InputView, use: (value: unknown) => unknown) => unknown;

const BODY: InputPlace = { source: "body", name: "body" };

export function compileBody(declared: Declared, settings: Settings): InputReader {
  const target = targetOf(declared);
  const { presence, isList } = traitsOf(declared);
  const isModel = takesModel(declared);
  if (isList && !isModel) throw new TypeError("only a JSON body can be a list");

  const check = checkerFor(declared, settings);
  const load = isModel
    ? loadModel
    : (LOADERS[typeof target === "string" ? target : ""] ?? loadText);
  return (next) => (exchange, issues) => {
    function store(value: unknown): unknown {
      exchange.context.body = value;
      return next(exchange, issues);
    }
    const use = (sent: unknown): unknown =>
      andThen(
        sent === undefined && presence !== "required" ? fallbackOf(declared) : check(sent, issues),
        store,
      );
    return exchange.message.hasBody ? load(exchange, use) : use(undefined);
  };
}

/** Whether a body of this type is JSON, or what a body reader makes. */
export function takesModel(declared: Declared): boolean {
  const target = targetOf(declared);
  return target === "json" || isSchema(target);
}

function checkerFor(
  declared: Declared,
  settings: Settings,
): (sent: unknown, issues: InputIssue[]) => unknown {
  const target = targetOf(declared);
  const isReadyAsLoaded = typeof target === "string" && (target === "json" || target in LOADERS);
  if (!isReadyAsLoaded && !isSchema(target)) {
    const field = compileField(BODY, declared, settings.converters);
    return (sent, issues) => field.read(typeof sent === "string" ? sent : undefined, issues);
  }

  const { isList } = traitsOf(declared);
  const checkItem = (item: unknown, issues: InputIssue[], path: PropertyKey[] = []): unknown => {
    if (!isSchema(target))
      return item === undefined ? report(issues, BODY, "is missing", "a body") : item;
    return andThen(target["~standard"].validate(item), (result) => {
      if (!result.issues) return result.value;
      if (item === undefined) return report(issues, BODY, "is missing", "a body");
      const located = Array.from(result.issues, (issue) => ({
        message: issue.message,
        path: [...path, ...(issue.path ?? [])],
      }));
      return reportSchemaIssues(issues, BODY, located);
    });
  };
  if (!isList) return checkItem;
  return (sent, issues) =>
    Array.isArray(sent)
      ? all(sent.map((item, position) => checkItem(item, issues, [position])))
      : report(issues, BODY, sent === undefined ? "is missing" : "is invalid", "a list");
}

/** Text cannot be read from compressed bytes, and must not be guessed from them. */
export function refuseEncodedBody(message: Message): void {
  const coding = message.header("content-encoding");
  if (coding === undefined || !/gzip|deflate|br|zstd|compress/i.test(coding)) return;
  throw new HttpError(415, `The body has Content-Encoding ${coding}. Send it uncompressed.`, {
    headers: { "accept-encoding": "identity" },
  });
}

function mediaTypeOf({ message }: InputView): MediaType {
  return parseMediaType(message.header("content-type"));
}

/** Loads the whole body, and counts an empty one as missing. */
function buffered(decode: (bytes: Bytes, exchange: InputView) => unknown): Load {
  return (exchange, use) =>
    exchange.body.read((bytes) =>
      use(bytes.byteLength === 0 ? undefined : decode(bytes, exchange)),
    );
}

const loadText: Load = /* @__PURE__ */ buffered((bytes, exchange) => {
  refuseEncodedBody(exchange.message);
  return decodeText(bytes, mediaTypeOf(exchange).charset);
});

const loadModel: Load = (exchange, use) => {
  const { settings, context, message } = exchange;
  const mediaType = mediaTypeOf(exchange);
  const reader = settings.bodyReaders.get(mediaType.essence);
  if (reader === undefined && !isJson(mediaType)) {
    throw unsupportedMediaType(mediaType, ["application/json", ...settings.bodyReaders.keys()]);
  }

  return exchange.body.read((bytes) => {
    if (bytes.byteLength === 0) return use(undefined);
    if (reader === undefined) return use(parseJson(bytes, mediaType, exchange));
    refuseEncodedBody(message);
    const read = (): unknown =>
      reader({ bytes, context, text: () => decodeText(bytes, mediaType.charset) });
    const refuse = (cause: unknown): never => {
      if (cause instanceof HttpError) throw cause;
      throw new BadRequestError(`The body is not valid ${mediaType.essence}.`, { cause });
    };
    return andThen(attempt(read, refuse), use);
  });
};

/** Compressed bytes are never JSON, so the header that explains them is read only after a failure. */
function parseJson(bytes: Bytes, { charset }: MediaType, { limits, message }: InputView): unknown {
  try {
    return parseJsonBody(bytes, charset, limits);
  } catch (error) {
    refuseEncodedBody(message);
    throw error;
  }
}

const LOADERS: Readonly<Record<string, Load>> = {
  text: loadText,
  bytes: buffered((bytes) => bytes),
  file: buffered((bytes, exchange) => {
    if (bytes.byteLength > exchange.limits.fileBytes)
      throw new LimitError("fileBytes", exchange.limits);
    return toFile([bytes], "", mediaTypeOf(exchange));
  }),
  stream: (exchange, use) => use(exchange.body.stream() ?? undefined),
  parts(exchange, use) {
    const mediaType = mediaTypeOf(exchange);
    if (mediaType.essence !== MULTIPART) throw unsupportedMediaType(mediaType, [MULTIPART]);
    refuseEncodedBody(exchange.message);
    const stream = exchange.body.stream();
    return use(stream ? streamParts(stream, boundaryOf(mediaType), exchange.limits) : undefined);
  },
};
