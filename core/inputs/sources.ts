import { decodeHeaderText } from "../base/text.ts";
import type { InputView } from "../exchange/views.ts";
import { splitQuotedList } from "../http/headers.ts";
import { decodeLeniently, decodeSegment } from "../paths/canonical-path.ts";
import { addRawValue, type FieldSet, type RawFields } from "./field-set.ts";
import { readUrlEncoded } from "./url-encoded.ts";

/** Workers join two Cookie headers with a comma, which RFC 6265 keeps out of values. */
const COOKIE_SEPARATOR = /;|, (?=[\w!#$%&'*+.^`|~-]+=)/;

export function rawPathValues(exchange: InputView, { fields }: FieldSet): Readonly<RawFields> {
  const { pathValues, route } = exchange;
  if (!route?.pattern.hasRemainder || !fields.at(-1)?.isList) return pathValues;
  return [...pathValues.slice(0, -1), exchange.remainderSegments().map(decodeSegment)];
}

export function rawQueryValues({ query, limits }: InputView, fields: FieldSet): RawFields {
  return readUrlEncoded(query, fields, limits);
}

export function rawHeaderValues({ message }: InputView, { fields }: FieldSet): RawFields {
  return fields.map(({ name, isList }) => {
    const value = decodeHeaderText(message.header(name.toLowerCase()));
    if (value === undefined || !isList) return value;
    return splitQuotedList(value);
  });
}

export function rawCookieValues({ message }: InputView, fields: FieldSet): RawFields {
  const sent = fields.noValues();
  for (const pair of decodeHeaderText(message.header("cookie"))?.split(COOKIE_SEPARATOR) ?? []) {
    const equals = pair.indexOf("=");
    const position = equals === -1 ? undefined : fields.positionOf(pair.slice(0, equals).trim());
    if (position === undefined) continue;
    const value = pair.slice(equals + 1).trim();
    // Not every cookie is percent-encoded: another app may have set it.
    addRawValue(sent, position, decodeLeniently(value.replace(/^"(.*)"$/, "$1")));
  }
  return sent;
}
