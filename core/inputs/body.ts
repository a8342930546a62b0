import type { Bytes } from "../base/bytes.ts";
import { andThen, attempt } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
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
import { type Declared, fallbackOf, isSchema, targetOf, traitsOf } from "../values/input-type.ts";
import { readInflated, streamInflated } from "./content-coding.ts";
import { compileField } from "./field.ts";
import type { Validate } from "./fit-to-schema.ts";
import { type InputPlace, keysOf, placeWithin, report, reportMessage } from "./issues.ts";
import { parseJsonBody } from "./json-body.ts";
import { LongIntegers } from "./long-integers.ts";
import { boundaryOf, toFile } from "./multipart.ts";
import { streamParts } from "./multipart-stream.ts";
import { validateEach } from "./schema-field.ts";

/** Gets the body in some form and passes it on, as `undefined` if there is none. */
type Load = (exchange: InputView, use: (value: unknown) => unknown) => unknown;

const BODY: InputPlace = { source: "body", name: "body" };

export function compileBody(declared: Declared, settings: Settings): InputReader {
  const target = targetOf(declared);
  const { presence, isList } = traitsOf(declared);
  const isModel = takesModel(declared);
  if (isList && !isModel)
    throw setupError("SOKLET_INVALID_INPUTS", "only a JSON body can be a list");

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
  const validateOne: Validate = isSchema(target)
    ? (item) => target["~standard"].validate(item)
    : (value) => ({ value });
  const validate: Validate = isList ? (list) => validateEach(list, validateOne) : validateOne;
  const mayBeMissing = isSchema(target) && !isList;

  function check(sent: unknown, issues: InputIssue[]): unknown {
    const refuseMissing = (): undefined =>
      report(issues, BODY, "is missing", isList ? "a list" : "a body");
    if (sent === undefined && !mayBeMissing) return refuseMissing();
    const model = sent instanceof LongIntegers ? sent.model : sent;
    if (isList && !Array.isArray(model)) return report(issues, BODY, "is invalid", "a list");
    if (!isSchema(target)) return model;

    return andThen(
      sent instanceof LongIntegers ? sent.validate(validate) : validate(model),
      (result) => {
        if (!result.issues) return result.value;
        if (sent === undefined) return refuseMissing();
        for (const issue of result.issues) {
          const keys = keysOf(issue);
          const place = placeWithin(BODY, keys);
          if (sent instanceof LongIntegers && sent.isQuotedAt(keys))
            report(issues, place, "has more digits than a number holds", "a smaller number");
          else reportMessage(issues, place, issue.message);
        }
        return undefined;
      },
    );
  }
  return check;
}

function mediaTypeOf({ message }: InputView): MediaType {
  return parseMediaType(message.header("content-type"));
}

/** Loads the whole body as it was sent, and counts an empty one as missing. */
function buffered(decode: (bytes: Bytes, exchange: InputView) => unknown): Load {
  return (exchange, use) =>
    exchange.body.read((bytes) =>
      use(bytes.byteLength === 0 ? undefined : decode(bytes, exchange)),
    );
}

const loadText: Load = (exchange, use) =>
  readInflated(exchange, (bytes) =>
    use(bytes.byteLength === 0 ? undefined : decodeText(bytes, mediaTypeOf(exchange).charset)),
  );

const loadModel: Load = (exchange, use) => {
  const { settings, context, limits } = exchange;
  const mediaType = mediaTypeOf(exchange);
  const reader = settings.bodyReaders.get(mediaType.essence);
  if (reader === undefined && !isJson(mediaType)) {
    const accepted = ["application/json", ...settings.bodyReaders.keys()];
    return refuseUnlessEmpty(exchange, unsupportedMediaType(mediaType, accepted)).then(use);
  }

  return readInflated(exchange, (bytes) => {
    if (bytes.byteLength === 0) return use(undefined);
    if (reader === undefined) return use(parseJsonBody(bytes, mediaType.charset, limits));
    const read = (): unknown =>
      reader({ bytes, context, text: () => decodeText(bytes, mediaType.charset) });
    const refuse = (cause: unknown): never => {
      if (cause instanceof HttpError) throw cause;
      throw new BadRequestError(`The body is not valid ${mediaType.essence}.`, { cause });
    };
    return andThen(attempt(read, refuse), use);
  });
};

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
    if (mediaType.essence !== MULTIPART)
      return refuseUnlessEmpty(exchange, unsupportedMediaType(mediaType, [MULTIPART])).then(use);
    const stream = streamInflated(exchange);
    return use(stream ? streamParts(stream, boundaryOf(mediaType), exchange.limits) : undefined);
  },
};

/** Throws the refusal of a body, unless the body turns out to be empty, which a chunked one does not say. */
export function refuseUnlessEmpty(
  { message, body }: InputView,
  refusal: HttpError,
): Promise<undefined> {
  if (message.declaredBytes !== undefined) throw refusal;
  return body.isEmpty().then((isEmpty) => (isEmpty ? undefined : Promise.reject(refusal)));
}
