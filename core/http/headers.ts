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

/** Joins two `Vary` values, naming each header once. */
export function mergeVary(first: string | undefined, second: string): string {
  if (first === undefined) return second;
  const known = new Set(splitList(first.toLowerCase()));
  const added = splitList(second).filter((name) => !known.has(name.toLowerCase()));
  return known.has("*") || added.includes("*") ? "*" : [first, ...added].join(", ");
}
