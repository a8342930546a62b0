import { andThen } from "../base/maybe-promise.ts";
import { closingQuoteAfter } from "../base/text.ts";
import type { Validate } from "./fit-to-schema.ts";

const NUMBER = /[\d.eE+-]+/y;
/** The largest number has this many digits, and `BigInt` takes quadratic time. */
const MAX_DIGITS = 310;

/** A JSON body with integers that `JSON.parse` does not read exactly. */
export class LongIntegers {
  /** An integer whose digits a number would change is a string here. */
  readonly model: unknown;
  readonly #text: string;
  readonly #rounded: unknown;

  constructor(text: string, rounded: unknown) {
    this.#text = text;
    this.#rounded = rounded;
    this.model = JSON.parse(
      quoteIntegers(text, (digits) => isInexact(digits) && String(Number(digits)) !== digits),
    );
  }

  /** A number that prints as it was sent can still be another integer, which shows once it is a bigint. */
  validate(validate: Validate): ReturnType<Validate> {
    return andThen(validate(this.model), (result) => {
      if (result.issues) return result;
      const path = pathOfRounded(this.model, this.#rounded, result.value);
      if (path !== undefined) return { issues: [{ message: "Expected a smaller number", path }] };
      return hasBigInt(result.value)
        ? validate(JSON.parse(quoteIntegers(this.#text, isInexact)))
        : result;
    });
  }

  isQuotedAt(keys: readonly string[]): boolean {
    const at = (root: unknown): unknown => keys.reduce((value, key) => Object(value)[key], root);
    return typeof at(this.model) === "string" && typeof at(this.#rounded) === "number";
  }
}

export function withLongIntegers(text: string, parsed: unknown): unknown {
  return quoteIntegers(text, isInexact) === text ? parsed : new LongIntegers(text, parsed);
}

/** Where a coercing schema has made a quoted integer into the number that would not hold it. */
function pathOfRounded(model: unknown, rounded: unknown, output: unknown): string[] | undefined {
  if (typeof model === "string") return model !== rounded && output === rounded ? [] : undefined;
  for (const [key, member] of Object.entries(model ?? {})) {
    const path = pathOfRounded(member, Object(rounded)[key], Object(output)[key]);
    if (path !== undefined) return [key, ...path];
  }
  return undefined;
}

function isInexact(digits: string): boolean {
  const number = Number(digits);
  if (Number.isSafeInteger(number)) return false;
  return (
    digits.length > MAX_DIGITS || !Number.isFinite(number) || BigInt(number) !== BigInt(digits)
  );
}

/** Takes text that is known to be JSON. */
function quoteIntegers(json: string, isChosen: (digits: string) => boolean): string {
  let quoted = "";
  let copied = 0;
  for (let position = 0; position < json.length; position++) {
    const char = json[position] as string;
    if (char === '"') position = closingQuoteAfter(json, position) ?? json.length;
    if (char !== "-" && (char < "0" || char > "9")) continue;
    NUMBER.lastIndex = position;
    const [literal = ""] = NUMBER.exec(json) ?? [];
    if (/^-?\d{16,}$/.test(literal) && isChosen(literal)) {
      quoted += `${json.slice(copied, position)}"${literal}"`;
      copied = position + literal.length;
    }
    position += literal.length - 1;
  }
  return copied === 0 ? json : quoted + json.slice(copied);
}

function hasBigInt(root: unknown): boolean {
  const seen = new Set([root]);
  for (const value of seen) {
    if (typeof value === "bigint") return true;
    const members =
      value instanceof Set || value instanceof Map
        ? value.values()
        : Object.values(typeof value === "object" ? (value ?? {}) : {});
    for (const member of members) seen.add(member);
  }
  return false;
}
