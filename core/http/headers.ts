import { closingQuoteAfter } from "../base/text.ts";

/** Headers by lower-case name. Cookies are kept apart, since their lines cannot be joined. */
export type HeaderFields = Readonly<Record<string, string>>;

export const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** Runtimes encode other characters differently, and a line end would start a second header. */
const PRINTABLE_ASCII = /^[\t\x20-\x7e]*$/;

export function checkHeaderName(name: string): string {
  if (!TOKEN.test(name)) throw new TypeError(`${JSON.stringify(name)} is not a header name`);
  return name.toLowerCase();
}

export function checkHeaderValue(name: string, value: string): string {
  if (typeof value !== "string" || !PRINTABLE_ASCII.test(value)) {
    throw new TypeError(`The value of header ${name} must be a string of printable ASCII`);
  }
  return value.trim();
}

export function toHeaderFields(headers: Readonly<Record<string, string>>): HeaderFields {
  const fields: Record<string, string> = {};
  for (const [name, value] of Object.entries(headers)) {
    fields[checkHeaderName(name)] = checkHeaderValue(name, value);
  }
  return fields;
}

/** The members of a comma-separated header, without empty ones. */
export function splitList(value: string | undefined): string[] {
  return (value ?? "")
    .split(",")
    .map((member) => member.trim())
    .filter((member) => member !== "");
}

/** The same, but a comma between double quotes separates nothing. A quote that is never closed is text. */
export function splitQuotedList(value: string): string[] {
  const members: string[] = [];
  let start = 0;
  let mayQuote = true;
  for (let position = 0; position <= value.length; position++) {
    const char = value[position];
    if (char === '"' && mayQuote) {
      const end = closingQuoteAfter(value, position);
      // The later quotes are then not closed either, and searching again would be quadratic.
      if (end === undefined) mayQuote = false;
      else position = end;
    } else if (char === "," || char === undefined) {
      members.push(value.slice(start, position).trim());
      start = position + 1;
    }
  }
  return members.filter((member) => member !== "");
}

/** Joins two `Vary` values, naming each header once. */
export function mergeVary(first: string | undefined, second: string): string {
  if (first === undefined) return second;
  const known = new Set(splitList(first.toLowerCase()));
  const added = splitList(second).filter((name) => !known.has(name.toLowerCase()));
  return known.has("*") || added.includes("*") ? "*" : [first, ...added].join(", ");
}
