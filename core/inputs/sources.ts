import type { MaybePromise } from "../base/maybe-promise.ts";
import { decodeHeaderText } from "../base/text.ts";
import type { InputView } from "../exchange/views.ts";
import { splitQuotedList } from "../http/headers.ts";
import type { Message } from "../http/message.ts";
import { decodeLeniently, decodeSegment } from "../paths/canonical-path.ts";
import type { FieldSet, SentFields } from "./field-set.ts";
import { FlatFields } from "./flat-fields.ts";
import { addRawValue, type RawFields, RawGroup } from "./raw-values.ts";
import { readUrlEncoded } from "./url-encoded.ts";

/** Picks what a request has for a set of fields. */
export type Gather = (exchange: InputView, fields: FieldSet) => MaybePromise<SentFields>;

export function rawPathValues(exchange: InputView, { fields }: FieldSet): Readonly<RawFields> {
  const { pathValues, route } = exchange;
  if (!route?.pattern.hasRemainder || !fields.at(-1)?.isList) return pathValues;
  return [...pathValues.slice(0, -1), RawGroup.of(exchange.remainderSegments().map(decodeSegment))];
}

export function rawQueryValues({ query, limits }: InputView, fields: FieldSet): SentFields {
  return readUrlEncoded(query, fields, limits);
}

export function rawHeaderValues({ message }: InputView, { fields }: FieldSet): RawFields {
  return fields.map(({ name, isList }) => {
    const value = decodeHeaderText(message.header(name.toLowerCase()));
    return value === undefined || !isList ? value : RawGroup.of(splitQuotedList(value));
  });
}

export function rawCookieValues({ message }: InputView, fields: FieldSet): RawFields {
  const raw = fields.noValues();
  for (const [name, value] of cookiesOf(message)) {
    const position = fields.positionOf(name);
    // Browsers send the cookie with the most specific path first.
    if (position !== undefined && (raw[position] === undefined || fields.fields[position]?.isList))
      addRawValue(raw, position, decodeCookie(value));
  }
  return raw;
}

/** For a schema of the whole path. It gets only the placeholders that it declares, where those are known. */
export function gatherWholePath(
  placeholders: readonly string[],
  keys: readonly string[] = placeholders,
): Gather {
  const names = placeholders.filter((name) => keys.includes(name));
  const isDeclared = (_value: string, position: number): boolean =>
    names.includes(placeholders[position] as string);
  const hasAll = names.length === placeholders.length;
  return ({ pathValues }) =>
    new FlatFields(names, hasAll ? pathValues : pathValues.filter(isDeclared));
}

/** The same for all headers, or all cookies. */
export function gatherWhole(
  source: "header" | "cookie",
  keys: readonly string[] | undefined,
): Gather {
  const spell = (name: string): string => (source === "header" ? name.toLowerCase() : name);
  const declared = keys && new Map(keys.map((key) => [spell(key), key]));
  return ({ message }) => {
    const texts = new Map<string, string>();
    for (const [name, value] of entriesOf(source, message, declared?.keys())) {
      const key = declared ? declared.get(name) : name;
      if (key && !texts.has(key)) texts.set(key, value);
    }
    return new FlatFields([...texts.keys()], [...texts.values()]);
  };
}

function entriesOf(
  source: "header" | "cookie",
  message: Message,
  names?: Iterable<string>,
): [string, string][] {
  if (source === "cookie")
    return cookiesOf(message).map(([name, value]) => [name, decodeCookie(value)]);
  const headers = names
    ? Array.from(names, (name) => [name, message.header(name)])
    : message.headerEntries();
  return headers.flatMap(([name = "", value]) =>
    value === undefined ? [] : [[name, decodeHeaderText(value) ?? ""]],
  );
}

export function cookiesOf(message: Message): [name: string, value: string][] {
  return (decodeHeaderText(message.header("cookie"))?.split(";") ?? []).flatMap((pair) => {
    const equals = pair.indexOf("=");
    return equals === -1 ? [] : [[pair.slice(0, equals).trim(), pair.slice(equals + 1).trim()]];
  });
}

export function decodeCookie(value: string): string {
  // Not every cookie is percent-encoded: another app may have set it.
  return decodeLeniently(value.replace(/^"(.*)"$/, "$1"));
}
