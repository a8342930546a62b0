import { indexOrEnd } from "../base/text.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import type { FieldSet, SentFields } from "./field-set.ts";
import { FlatFields } from "./flat-fields.ts";
import { addRawValue, Undecodable } from "./raw-values.ts";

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
): SentFields {
  const isPlain = !/[%+[]/.test(text);
  const decode = isPlain ? undefined : unescapeText;
  const flat = fields.whole && readFlat(text, limits, decode);
  if (flat) return flat;

  const sent = fields.noValues();
  for (const field = new FieldCursor(text, limits); field.next(); ) {
    if (isPlain && fields.whole === undefined) {
      const position = fields.positionOf(text, field.start, field.nameEnd);
      if (position !== undefined) addRawValue(sent, position, field.value(decode));
      continue;
    }
    const name = field.name(decode);
    const destination = typeof name === "string" ? fields.destinationOf(name, limits) : undefined;
    if (destination !== undefined)
      addRawValue(sent, destination[0], field.value(decode), destination[1]);
  }
  return sent;
}

/** Nothing if a name may be nested, or a value cannot be decoded. */
function readFlat(
  text: string,
  limits: Limits,
  decode: Unescape | undefined,
): FlatFields | undefined {
  const names: string[] = [];
  const texts: string[] = [];
  for (const field = new FieldCursor(text, limits); field.next(); ) {
    const name = field.name(decode);
    const value = field.value(decode);
    if (typeof name !== "string" || typeof value !== "string" || !isFlatName(name))
      return undefined;
    names.push(name);
    texts.push(value);
  }
  return new FlatFields(names, texts);
}

function isFlatName(name: string): boolean {
  return name !== "" && !name.includes("[") && !name.includes(".");
}

/** Steps through the fields of a text, and copies only what is asked for. */
class FieldCursor {
  start = 0;
  nameEnd = 0;
  readonly #text: string;
  readonly #limits: Limits;
  #end = -1;
  #equals = -1;
  #count = 0;

  constructor(text: string, limits: Limits) {
    this.#text = text;
    this.#limits = limits;
  }

  next(): boolean {
    const text = this.#text;
    do {
      this.start = this.#end + 1;
      if (this.start >= text.length) return false;
      this.#end = indexOrEnd(text, "&", this.start);
    } while (this.#end === this.start);
    if (++this.#count > this.#limits.fields) throw new LimitError("fields", this.#limits);

    // Found anew only once it has been passed, so that fields without one cost no second scan.
    if (this.#equals < this.start) this.#equals = indexOrEnd(text, "=", this.start);
    this.nameEnd = Math.min(this.#equals, this.#end);
    return true;
  }

  name(decode: Unescape | undefined): string | Undecodable {
    return decodeComponent(this.#text.slice(this.start, this.nameEnd), decode);
  }

  value(decode: Unescape | undefined): string | Undecodable {
    return decodeComponent(this.#text.slice(this.nameEnd + 1, this.#end), decode);
  }
}

function decodeComponent(
  component: string,
  unescapeText: Unescape | undefined,
): string | Undecodable {
  if (unescapeText === undefined) return component;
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
