import type { InputSource } from "../http/errors.ts";
import { splitQuotedList } from "../http/headers.ts";
import { INTEGER, parseBoolean } from "../values/constructor-types.ts";
import { checkedOfPair, isBlank, RawGroup, type RawValue, splitAtCommas } from "./raw-values.ts";

/**
 * What a piece of text may have meant. `probe` and `zero` are no meanings but questions to the
 * schema: does it take more than a fixed set of values, and does it read a blank as 0?
 */
type Reading = "single" | "list" | "object" | "absent" | "checked" | "split" | "probe" | "zero";

/**
 * One place in an input, with the ways to read what was sent for it. A query or form cannot say
 * that `tag=a` is a list of one, or that `age=` is no number, so the readings are tried in turn.
 */
export class Slot {
  reading: Reading;
  /** The slots that filled it in the latest `build`, by key or index. */
  children: ReadonlyMap<string, Slot> = NO_CHILDREN;
  isSettled = false;
  readonly #raw: RawValue | RawGroup;
  readonly #source: InputSource;
  readonly #readings: readonly Reading[];
  /** The first reading that had the right type, and so has the issues worth showing. */
  #best: Reading | undefined;
  #elements: Slot[] | undefined;
  #members: [key: string, slot: Slot][] | undefined;

  constructor(raw: RawValue | RawGroup, source: InputSource, role: "whole" | "field" | "element") {
    this.#raw = raw;
    this.#source = source;
    this.#readings = role === "whole" ? ["object"] : this.#possibleReadings(role === "element");
    this.reading = this.#readings[0] as Reading;
  }

  get isBlank(): boolean {
    return isBlank(this.#raw);
  }

  /** Whether splitting it would leave anything. */
  get hasContent(): boolean {
    return splitAtCommas(this.#raw)?.length !== 0;
  }

  get isFile(): boolean {
    return this.#raw instanceof Blob;
  }

  /** Whether it is read as one value so far, and has yet to be tried as a list. */
  get mayBeList(): boolean {
    return (
      this.reading === "single" && this.#readings[1] === "list" && !this.isSettled && !this.isBlank
    );
  }

  get isRepeated(): boolean {
    return this.reading === "list" && this.#raw instanceof RawGroup;
  }

  /** The values that stand at this place: none, one, or the parts of a split element. */
  build(): unknown[] {
    this.children = NO_CHILDREN;
    switch (this.reading) {
      case "single":
        return [this.#raw instanceof RawGroup ? this.#raw.elements?.[0] : this.#raw];
      case "list":
        return this.#buildList();
      case "object":
        return [this.#buildObject()];
      case "absent":
        return [];
      case "checked":
        return [this.#checked()];
      case "split":
        return splitAtCommas(this.#raw) ?? [];
      case "probe":
        return [nearMiss(splitAtCommas(this.#raw) ?? [])];
      case "zero":
        return ["0"];
    }
  }

  /** Goes on to the next reading, or back to the best once none is left. Tells whether that changed anything. */
  reject(hadRightType: boolean): boolean {
    if (this.isSettled) return false;
    const { reading } = this;
    if (hadRightType && reading !== "probe") this.#best ??= reading;
    const next = this.#readings[this.#readings.indexOf(reading) + 1];
    if (next === undefined) this.settle(this.#best);
    else this.reading = next;
    return this.reading !== reading;
  }

  settle(reading: Reading = this.#readings[0] as Reading): void {
    this.reading = reading;
    this.isSettled = true;
  }

  #possibleReadings(isElement: boolean): Reading[] {
    const raw = this.#raw;
    if (raw instanceof RawGroup) {
      const { elements, items } = raw;
      if (elements === undefined) return ["object"];
      const [first, ...others] = elements;
      const readings: Reading[] = ["list"];
      // Keys that are numbers may be those of a record.
      if (items.length === 0) readings.push("object");
      if (others.length === 0 && !(first instanceof RawGroup))
        readings.push(isBlank(first ?? "") ? "absent" : "single");
      if (this.#checked() !== undefined) readings.push("checked");
      return readings;
    }
    if (isBlank(raw)) return isElement ? ["single", "absent"] : ["single", "list", "absent"];
    if (!isElement) return ["single", "list"];
    const parts = splitAtCommas(raw);
    const mayBeSplit = parts?.length && !parts.some((part) => part.includes("."));
    return mayBeSplit ? ["single", "probe", "split"] : ["single"];
  }

  #checked(): string | undefined {
    const values = this.#source === "form" && this.#raw instanceof RawGroup ? this.#raw.items : [];
    return checkedOfPair(values, (text) => parseBoolean(text.trim()));
  }

  #rawElements(): (RawValue | RawGroup)[] {
    const raw = this.#raw;
    if (raw instanceof RawGroup) return raw.elements ?? [];
    return this.#source === "header" && !this.isBlank ? splitQuotedList(raw as string) : [raw];
  }

  #buildList(): unknown[] {
    this.#elements ??= this.#rawElements().map(
      (element) => new Slot(element, this.#source, "element"),
    );
    const children = new Map<string, Slot>();
    const list: unknown[] = [];
    for (const element of this.#elements) {
      const values = element.build();
      if (values.length > 0 && element.reading !== "split")
        children.set(String(list.length), element);
      for (const value of values) list.push(value);
    }
    this.children = children;
    return list.length > 0 ? [list] : [];
  }

  #buildObject(): object {
    this.#members ??= [...(this.#raw as RawGroup).members].map(([key, member]) => [
      key,
      new Slot(member.simplified, this.#source, "field"),
    ]);
    this.children = new Map(this.#members);
    return Object.fromEntries(
      this.#members.flatMap(([key, member]) => member.build().map((value) => [key, value])),
    );
  }
}

const NO_CHILDREN: ReadonlyMap<string, Slot> = /* @__PURE__ */ new Map();

/** A value that decimals and free text would allow, but integers, UUIDs and enums would not. */
function nearMiss(parts: readonly string[]): string {
  const [first = ""] = parts;
  if (!parts.every((part) => INTEGER.test(part)))
    return first.slice(0, -1) + (first.endsWith("z") ? "q" : "z");
  return `${parts.reduce((least, part) => (Number(part) < Number(least) ? part : least))}.5`;
}

export function* allSlots(slot: Slot): Generator<Slot> {
  const waiting = [slot];
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    yield next;
    for (const child of next.children.values()) waiting.push(child);
  }
}
