import type { MaybePromise } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Inputs } from "../contract/inputs.ts";
import type { CompileBody, InputReader, InputStep } from "../exchange/input-step.ts";
import type { Endpoint } from "../exchange/seam.ts";
import type { Settings } from "../exchange/settings.ts";
import type { InputView } from "../exchange/views.ts";
import { type InputIssue, type InputSource, InvalidInputError } from "../http/errors.ts";
import { checkHeaderName } from "../http/headers.ts";
import type { Pattern } from "../paths/pattern.ts";
import type { Declared, Fields } from "../values/input-type.ts";
import { compileServices } from "./compile-services.ts";
import { FieldSet, type RawFields } from "./field-set.ts";
import { rawCookieValues, rawHeaderValues, rawPathValues, rawQueryValues } from "./sources.ts";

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

  function handle({ context }: InputView): unknown {
    const providing = provideServices?.(context);
    return providing === undefined ? handler(context) : providing.then(() => handler(context));
  }

  const read = readers.reduceRight<InputStep>(
    (next, reader) => reader(next),
    (exchange, issues) => {
      if (issues.length > 0) throw new InvalidInputError(issues);
      return handle(exchange);
    },
  );
  return readers.length === 0 ? handle : (exchange) => read(exchange, []);
}

function compileReaders(
  inputs: Inputs,
  { pattern, info, settings, compileBody }: Place,
): InputReader[] {
  const { params = {}, query, headers, cookies, form, body, ...others } = inputs;
  const { services: _s, meta: _m, interceptors: _i, limits: _l, doc: _d, ...unknown } = others;
  refuseUnknown("kind of input", unknown);
  if ("body" in inputs && body === undefined) throw new TypeError("the body's type is undefined");

  if ((form || body) && compileBody === undefined) {
    throw new TypeError(`a ${info.method} request has no body to declare`);
  }
  const stray = Object.keys(params).find((name) => !pattern.names.includes(name));
  if (stray !== undefined) throw new TypeError(`the path has no placeholder "${stray}"`);
  Object.keys(headers ?? {}).forEach(checkHeaderName);

  const setOf = (source: InputSource, fields: Fields): FieldSet =>
    new FieldSet(source, Object.entries(fields), settings.converters);
  const placeholders = placeholderTypes(pattern, inputs);

  return [
    placeholders.length > 0 &&
      reader("params", rawPathValues, new FieldSet("path", placeholders, settings.converters)),
    query && reader("query", rawQueryValues, setOf("query", query)),
    headers && reader("headers", rawHeaderValues, setOf("header", headers)),
    cookies && reader("cookies", rawCookieValues, setOf("cookie", cookies)),
    compileBody?.(inputs, settings),
  ].filter((candidate) => typeof candidate === "function");
}

/** Every placeholder of a path, with its declared type or as a string. */
export function placeholderTypes(
  { names }: Pattern,
  { params = {} }: Inputs,
): [name: string, type: Declared][] {
  const declared = new Map(Object.entries(params));
  return names.map((name) => [
    name,
    (declared.has(name) ? declared.get(name) : String) as Declared,
  ]);
}

export function reader(
  key: "params" | "query" | "headers" | "cookies" | "form",
  gather: (exchange: InputView, fields: FieldSet) => MaybePromise<Readonly<RawFields>>,
  fields: FieldSet,
): InputReader {
  return (next) => {
    function store(values: object, exchange: InputView, issues: InputIssue[]): unknown {
      exchange.context[key] = values;
      return next(exchange, issues);
    }
    function convert(
      sent: Readonly<RawFields>,
      exchange: InputView,
      issues: InputIssue[],
    ): unknown {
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
