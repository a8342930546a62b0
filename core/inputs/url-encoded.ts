import { indexOrEnd } from "../base/text.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import type { FieldSet } from "./field-set.ts";
import { addRawValue, type RawFields, Undecodable } from "./raw-values.ts";

const ESCAPES = /(?:%[\da-f]{2})+/gi;

/** Undoes the escapes of a name or value in which `+` is already a space. */
export type Unescape = (component: string) => string | Undecodable;

/**
 * Picks the declared fields out of a query or form. It reads as `URLSearchParams` does, except
 * that bytes which are not of the charset are reported instead of replaced.
 */
export function readUrlEncoded(
  text: string,
  fields: FieldSet,
  limits: Limits,
  unescapeText: Unescape = unescapeUtf8,
): RawFields {
  const sent = fields.noValues();
  const isPlain = fields.whole === undefined && !/[%+[]/.test(text);
  for (let start = 0, count = 0, end = 0, equals = -1; start < text.length; start = end + 1) {
    end = indexOrEnd(text, "&", start);
    if (end === start) continue;
    if (++count > limits.fields) throw new LimitError("fields", limits);

    // Found anew only once it has been passed, so that fields without one cost no second scan.
    if (equals < start) equals = indexOrEnd(text, "=", start);
    const nameEnd = Math.min(equals, end);
    if (isPlain) {
      const position = fields.positionOf(text, start, nameEnd);
      if (position !== undefined) addRawValue(sent, position, text.slice(nameEnd + 1, end));
      continue;
    }
    const name = decodeComponent(text.slice(start, nameEnd), unescapeText);
    const destination = typeof name === "string" ? fields.destinationOf(name, limits) : undefined;
    if (destination === undefined) continue;
    const [position, keys] = destination;
    addRawValue(sent, position, decodeComponent(text.slice(nameEnd + 1, end), unescapeText), keys);
  }
  return sent;
}

function decodeComponent(component: string, unescapeText: Unescape): string | Undecodable {
  const spaced = component.includes("+") ? component.replaceAll("+", " ") : component;
  return spaced.includes("%") ? unescapeText(spaced) : spaced;
}

function unescapeUtf8(component: string): string | Undecodable {
  try {
    return component.replace(ESCAPES, decodeURIComponent);
  } catch {
    return new Undecodable("utf-8");
  }
}
