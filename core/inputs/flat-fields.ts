import { isBlank, RawGroup } from "./raw-values.ts";

/** Looking for a repeated name takes quadratic time. */
const MAX_PLAIN_FIELDS = 32;

/**
 * What was sent for a schema of a whole source, where no name is nested. A schema nearly always
 * takes that as it is, and then no groups need be built and no readings tried.
 */
export class FlatFields {
  readonly #names: readonly string[];
  readonly #texts: readonly string[];

  constructor(names: readonly string[], texts: readonly string[]) {
    this.#names = names;
    this.#texts = texts;
  }

  /** Nothing if a text is blank or a name is repeated, since those have several readings. */
  toObject(): Record<string, string> | undefined {
    const names = this.#names;
    if (names.length > MAX_PLAIN_FIELDS) return undefined;
    const object: Record<string, string> = {};
    for (let position = 0; position < names.length; position++) {
      const name = names[position] as string;
      const text = this.#texts[position] as string;
      const isRepeated = position > 0 && names.indexOf(name) < position;
      if (isRepeated || name === "__proto__" || isBlank(text)) return undefined;
      object[name] = text;
    }
    return object;
  }

  toGroup(): RawGroup {
    const group = new RawGroup();
    for (const [position, name] of this.#names.entries())
      group.add([name], this.#texts[position] as string);
    return group;
  }

  /** Whether a schema's output shows that it took each text, or that it has no use for it. */
  areTakenIn(output: unknown, isUndeclared: (name: string) => boolean): boolean {
    if (typeof output !== "object" || output === null) return false;
    for (const name of this.#names) {
      const isKept = Object.hasOwn(output, name);
      if (isKept ? !isTaken(output[name as keyof object]) : !isUndeclared(name)) return false;
    }
    return true;
  }
}

/** A text that the schema has taken as it is needs no search. Nothing, or a list, may be its fallback. */
export function isTaken(output: unknown): boolean {
  return output !== undefined && !Array.isArray(output);
}
