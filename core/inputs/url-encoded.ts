import { indexOrEnd } from "../base/text.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import { Undecodable } from "./field.ts";
import { addRawValue, type FieldSet, type RawFields } from "./field-set.ts";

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
  const isPlain = !/[%+]/.test(text);
  for (let start = 0, count = 0, end = 0, equals = -1; start < text.length; start = end + 1) {
    end = indexOrEnd(text, "&", start);
    if (end === start) continue;
    if (++count > limits.fields) throw new LimitError("fields", limits);

    // Found anew only once it has been passed, so that fields without one cost no second scan.
    if (equals < start) equals = indexOrEnd(text, "=", start);
    const nameEnd = Math.min(equals, end);
    const position = isPlain
      ? fields.positionOf(text, start, nameEnd)
      : positionOfEscaped(text.slice(start, nameEnd), fields, unescapeText);
    if (position === undefined) continue;

    const value = text.slice(nameEnd + 1, end);
    addRawValue(sent, position, isPlain ? value : decodeComponent(value, unescapeText));
  }
  return sent;
}

function positionOfEscaped(
  escaped: string,
  fields: FieldSet,
  unescapeText: Unescape,
): number | undefined {
  const name = decodeComponent(escaped, unescapeText);
  return typeof name === "string" ? fields.positionOf(name) : undefined;
}

function decodeComponent(component: string, unescapeText: Unescape): string | Undecodable {
  const spaced = component.replaceAll("+", " ");
  return spaced.includes("%") ? unescapeText(spaced) : spaced;
}

function unescapeUtf8(component: string): string | Undecodable {
  try {
    return component.replace(ESCAPES, decodeURIComponent);
  } catch {
    return new Undecodable("utf-8");
  }
}
