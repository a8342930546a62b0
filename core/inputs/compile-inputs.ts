import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Inputs } from "../contract/inputs.ts";
import type { CompileBody, InputReader, InputStep } from "../exchange/input-step.ts";
import type { Endpoint } from "../exchange/seam.ts";
import type { Settings } from "../exchange/settings.ts";
import type { InputView } from "../exchange/views.ts";
import type { InputIssue } from "../http/errors.ts";
import { checkHeaderName } from "../http/headers.ts";
import type { Pattern } from "../paths/pattern.ts";
import type { ValueConverterRegistry } from "../values/converter-registry.ts";
import { type Declared, type Fields, type FieldsOrSchema, isSchema } from "../values/input-type.ts";
import { keysOfSchema } from "../values/schema-keys.ts";
import { compileServices } from "./compile-services.ts";
import { FieldSet, type SentFields } from "./field-set.ts";
import { toInvalidInputError } from "./issues.ts";
import {
  type Gather,
  gatherWhole,
  gatherWholePath,
  rawCookieValues,
  rawHeaderValues,
  rawPathValues,
  rawQueryValues,
} from "./sources.ts";

interface Place {
  readonly pattern: Pattern;
  readonly info: RouteInfo;
  readonly settings: Settings;
  readonly compileBody: CompileBody | undefined;
}

/** Prepares the step that reads a route's inputs, provides its services and calls its handler. */
export function compileInputs(
  inputs: Inputs,
  place: Place,
  handler: Endpoint["handler"],
): (exchange: InputView) => unknown {
  const readers = compileReaders(inputs, place);
  const provideServices =
    inputs.services && compileServices(inputs.services, place.info, place.settings.instances);

  function handle(exchange: InputView): unknown {
    const { context } = exchange;
    exchange.handOverBody();
    const providing = provideServices?.(context);
    return providing === undefined ? handler(context) : providing.then(() => handler(context));
  }

  const read = readers.reduceRight<InputStep>(
    (next, reader) => reader(next),
    (exchange, issues) => {
      if (issues.length > 0) throw toInvalidInputError(issues);
      return handle(exchange);
    },
  );
  return readers.length === 0 ? handle : (exchange) => read(exchange, []);
}

function compileReaders(
  inputs: Inputs,
  { pattern, info, settings, compileBody }: Place,
): InputReader[] {
  const { params, query, headers, cookies, form, body, responses: _r, ...others } = inputs;
  const { services: _s, meta: _m, interceptors: _i, limits: _l, doc: _d, ...unknown } = others;
  refuseUnknown("kind of input", unknown);
  if ("body" in inputs && body === undefined)
    throw setupError("SOKLET_INVALID_INPUTS", "the body's type is undefined");

  if ((form || body) && compileBody === undefined) {
    throw setupError("SOKLET_INVALID_INPUTS", `a ${info.method} request has no body to declare`);
  }
  const { converters } = settings;

  function textReader(
    key: "headers" | "cookies",
    source: "header" | "cookie",
    declared: FieldsOrSchema,
  ): InputReader {
    if (source === "header") namesIn(declared)?.forEach(checkHeaderName);
    const byField = source === "header" ? rawHeaderValues : rawCookieValues;
    const gather = isSchema(declared) ? gatherWhole(source, namesIn(declared)) : byField;
    return reader(key, gather, new FieldSet(source, declared, converters));
  }

  return [
    pathReader(pattern, params, converters),
    query && reader("query", rawQueryValues, new FieldSet("query", query, converters)),
    headers && textReader("headers", "header", headers),
    cookies && textReader("cookies", "cookie", cookies),
    compileBody?.(inputs, settings),
  ].filter((candidate) => typeof candidate === "function");
}

function namesIn(declared: FieldsOrSchema): string[] | undefined {
  return isSchema(declared) ? keysOfSchema(declared) : Object.keys(declared);
}

function pathReader(
  pattern: Pattern,
  params: FieldsOrSchema = {},
  converters: ValueConverterRegistry,
): InputReader | undefined {
  const names = namesIn(params);
  const stray = names?.find((name) => !pattern.names.includes(name));
  if (stray !== undefined)
    throw setupError("SOKLET_INVALID_INPUTS", `the path has no placeholder "${stray}"`);
  if (pattern.names.length === 0) return undefined;
  if (!isSchema(params))
    return reader(
      "params",
      rawPathValues,
      new FieldSet("path", placeholderTypes(pattern, params), converters),
    );

  const readDeclared = reader(
    "params",
    gatherWholePath(pattern.names, names),
    new FieldSet("path", params, converters),
  );
  const others = pattern.names.filter((name) => !names?.includes(name));
  if (others.length === 0) return readDeclared;
  return (next) =>
    readDeclared((exchange, issues) => {
      const { context } = exchange;
      // As beside declared fields, a placeholder that the schema leaves out is a string.
      const left = others.filter((name) => !(name in Object(context.params)));
      for (const name of left) Reflect.set(Object(context.params), name, context.rawParams[name]);
      return next(exchange, issues);
    });
}

/** Every placeholder of a path in its order, with its declared type or as a string. */
function placeholderTypes({ names }: Pattern, params: Fields): [name: string, type: Declared][] {
  const declared = new Map(Object.entries(params));
  return names.map((name) => [
    name,
    (declared.has(name) ? declared.get(name) : String) as Declared,
  ]);
}

export function reader(
  key: "params" | "query" | "headers" | "cookies" | "form",
  gather: Gather,
  fields: FieldSet,
): InputReader {
  return (next) => {
    function store(values: object, exchange: InputView, issues: InputIssue[]): unknown {
      exchange.context[key] = values;
      return next(exchange, issues);
    }
    function convert(sent: SentFields, exchange: InputView, issues: InputIssue[]): unknown {
      const values = fields.read(sent, issues);
      return values instanceof Promise
        ? values.then((late) => store(late, exchange, issues))
        : store(values, exchange, issues);
    }
    return (exchange, issues) => {
      const sent = gather(exchange, fields);
      return sent instanceof Promise
        ? sent.then((late) => convert(late, exchange, issues))
        : convert(sent, exchange, issues);
    };
  };
}
