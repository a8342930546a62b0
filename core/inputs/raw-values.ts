import type { InputIssue } from "../http/errors.ts";
import { splitList } from "../http/headers.ts";

/** Stands for a value whose bytes are not of the charset. */
export class Undecodable {
  readonly charset: string;

  constructor(charset: string) {
    this.charset = charset;
  }
}

export type RawValue = string | File | Undecodable;

/** What was sent under one name. One value, as is usual, comes by itself. */
export type RawValues = RawValue | RawGroup | undefined;

/** What was sent for each field of a set, by the field's position. */
export type RawFields = RawValues[];

const INDEX = /^\d{1,9}$/;

/** The values of a name that is repeated or has brackets: `tag[]`, `tag[0]`, `filter[color]`. */
export class RawGroup {
  /** Sent under the name itself, or with empty brackets. */
  readonly items: (RawValue | RawGroup)[] = [];
  #members: Map<string, RawGroup> | undefined;
  #hasEmptyBrackets = false;

  static of(items: readonly RawValue[]): RawGroup {
    const group = new RawGroup();
    for (const item of items) group.items.push(item);
    return group;
  }

  /** `keys` are the contents of the brackets. */
  add(keys: readonly string[], value: RawValue, depth = 0): void {
    const key = keys[depth];
    this.#hasEmptyBrackets ||= key === "";
    if (key === undefined || (key === "" && depth === keys.length - 1)) this.items.push(value);
    else if (key === "") this.#itemFor(keys, depth + 1).add(keys, value, depth + 1);
    else this.#memberAt(key).add(keys, value, depth + 1);
  }

  get members(): Map<string, RawGroup> {
    this.#members ??= new Map();
    return this.#members;
  }

  /** The one value that it comes down to, if its name had no brackets and came once. */
  get simplified(): RawValue | RawGroup {
    const isOne = this.items.length === 1 && this.members.size === 0 && !this.#hasEmptyBrackets;
    return isOne ? (this.items[0] as RawValue) : this;
  }

  /** Its content as a list, unless it has named members. Indexes give the order, and may have holes. */
  get elements(): (RawValue | RawGroup)[] | undefined {
    const members = [...this.members];
    if (!members.every(([key]) => INDEX.test(key))) return undefined;
    members.sort(([one], [other]) => Number(one) - Number(other));
    return [...this.items, ...members.map(([, member]) => member.simplified)];
  }

  #memberAt(key: string): RawGroup {
    const member = this.members.get(key) ?? new RawGroup();
    this.members.set(key, member);
    return member;
  }

  /** In `rows[][a]=1&rows[][b]=2&rows[][a]=3`, a key that comes again starts the next row. */
  #itemFor(keys: readonly string[], depth: number): RawGroup {
    const last = this.items.at(-1);
    if (last instanceof RawGroup && !last.#has(keys, depth)) return last;
    const item = new RawGroup();
    this.items.push(item);
    return item;
  }

  #has(keys: readonly string[], depth: number): boolean {
    const key = keys[depth];
    if (key === undefined) return true;
    const member = this.members.get(key);
    return member === undefined ? false : member.#has(keys, depth + 1);
  }
}

export function addRawValue(
  raw: RawFields,
  position: number,
  value: RawValue,
  keys: readonly string[] = NO_KEYS,
): void {
  const earlier = raw[position];
  if (earlier === undefined && keys.length === 0) {
    raw[position] = value;
    return;
  }
  const group =
    earlier instanceof RawGroup ? earlier : RawGroup.of(earlier === undefined ? [] : [earlier]);
  group.add(keys, value);
  raw[position] = group;
}

const NO_KEYS: readonly string[] = [];

export function isBlank(value: RawValue | RawGroup): boolean {
  return typeof value === "string" && value.trim() === "";
}

/** The members of `1, 2,3`, without empty ones. */
export function splitAtCommas(value: RawValue | RawGroup): string[] | undefined {
  return typeof value === "string" && value.includes(",") ? splitList(value) : undefined;
}

/**
 * A checkbox sends nothing unless it is checked, so forms put a hidden twin beside it. This gives
 * the checked one of such a pair.
 */
export function checkedOfPair(
  values: readonly (RawValue | RawGroup)[],
  parse: (text: string) => unknown,
): string | undefined {
  if (values.length !== 2 || !values.every((value) => typeof value === "string")) return undefined;
  const meanings = values.map((text) => !isBlank(text) && parse(text));
  return meanings.includes(false) ? values[meanings.indexOf(true)] : undefined;
}

/** Gives a field's value, or a promise of it if its schema or converter is asynchronous. */
export type ReadField = (raw: RawValues, issues: InputIssue[]) => unknown;
