import type { StandardSchemaV1 } from "@standard-schema/spec";
import { andThen, isPromise, type MaybePromise } from "../base/maybe-promise.ts";
import { indexOrEnd } from "../base/text.ts";
import type { InputIssue, InputSource } from "../http/errors.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import type { ValueConverterRegistry } from "../values/converter-registry.ts";
import { type Declared, type Fields, type FieldsOrSchema, isSchema } from "../values/input-type.ts";
import { isContainer, membersOf } from "../values/schema-keys.ts";
import { compileField, type Field } from "./field.ts";
import { FlatFields } from "./flat-fields.ts";
import type { RawFields } from "./raw-values.ts";

/** What a request has for a set of fields. */
export type SentFields = Readonly<RawFields> | FlatFields;

/** Where a value goes: to which field, and under which keys inside it. */
export type Destination = readonly [position: number, keys: readonly string[]];

/** Groups are walked by recursion, so their depth has a bound even where `limits.jsonDepth` has none. */
const MAX_DEPTH = 256;

/** The declared inputs of one source, such as the query. */
export class FieldSet {
  readonly fields: readonly Field[];
  /** Set where one schema takes the whole source. It is then the only field. */
  readonly whole: StandardSchemaV1 | undefined;
  readonly #standard: StandardSchemaV1.Props | undefined;
  readonly #names: readonly string[];
  /** Only if `__proto__` is declared, which assigning to an empty object would take for the prototype. */
  readonly #template: object | undefined;
  /** `null` for a whole schema that does not tell its names. */
  #knownMembers: Readonly<Record<string, object>> | null | undefined;
  #containers: readonly string[] | undefined;

  constructor(
    source: InputSource,
    declared: FieldsOrSchema | readonly [name: string, type: Declared][],
    registry: ValueConverterRegistry,
  ) {
    this.whole = isSchema(declared) ? declared : undefined;
    this.#standard = this.whole?.["~standard"];
    const declarations: readonly [string, Declared][] = Array.isArray(declared)
      ? declared
      : Object.entries(this.whole ? { "": this.whole } : (declared as Fields));
    this.fields = declarations.map(([name, type]) =>
      compileField({ source, name }, type, registry),
    );
    this.#names = declarations.map(([name]) => name);
    if (this.#names.includes("__proto__"))
      this.#template = Object.fromEntries(this.#names.map((name) => [name, undefined]));
  }

  /** Takes a name, or text with the name in it. A scan, since routes declare few fields. */
  positionOf(text: string, start = 0, end: number = text.length): number | undefined {
    const names = this.#names;
    for (let position = 0; position < names.length; position++) {
      const name = names[position] as string;
      if (name.length === end - start && text.startsWith(name, start)) return position;
    }
    return undefined;
  }

  /** For a name that may have brackets or dots. One that is declared with them is taken as it is. */
  destinationOf(name: string, limits: Limits): Destination | undefined {
    if (this.whole !== undefined) {
      const dot = name.indexOf(".");
      const isDotted =
        dot > 0 && this.#takesDots(name.slice(0, dot)) && !Object.hasOwn(this.#members ?? {}, name);
      const end = isDotted ? dot : indexOrEnd(name, "[", 0);
      const keys = end > 0 && end < name.length ? keysIn(name.slice(end), limits) : undefined;
      return name === "" ? undefined : [0, keys ? [name.slice(0, end), ...keys] : [name]];
    }
    const exact = this.positionOf(name);
    if (exact !== undefined) return [exact, []];
    const [outer] = this.#names
      .filter(
        (declared) =>
          name.startsWith(`${declared}[`) ||
          (name.startsWith(`${declared}.`) && this.#takesDots(declared)),
      )
      .sort((one, other) => other.length - one.length);
    const keys = outer === undefined ? undefined : keysIn(name.slice(outer.length), limits);
    return keys && [this.#names.indexOf(outer as string), keys];
  }

  /** Beside a plain field `map`, `map.x` is another name, such as an image button sends. */
  #takesDots(name: string): boolean {
    this.#containers ??= Object.entries(this.#members ?? {}).flatMap(([key, schema]) =>
      isContainer(schema) ? [key] : [],
    );
    return this.#containers.includes(name);
  }

  /** The schema of each name that has one. */
  get #members(): Readonly<Record<string, object>> | null {
    if (this.#knownMembers !== undefined) return this.#knownMembers;
    this.#knownMembers = this.whole
      ? (membersOf(this.whole) ?? null)
      : Object.fromEntries(
          this.fields.flatMap(({ name, target }) => (isSchema(target) ? [[name, target]] : [])),
        );
    return this.#knownMembers;
  }

  /** Such as the `utm_source` of a link, which the schema drops. */
  readonly #isUndeclared = (name: string): boolean =>
    this.#members !== null && !Object.hasOwn(this.#members, name);

  noValues(): RawFields {
    return new Array(this.fields.length);
  }

  read(raw: SentFields, issues: InputIssue[]): MaybePromise<object> {
    if (raw instanceof FlatFields) return this.#readFlat(raw, issues);
    if (this.whole !== undefined)
      return this.fields[0]?.read(raw[0], issues) as MaybePromise<object>;
    const values: Record<string, unknown> = this.#template ? { ...this.#template } : {};
    let pending: Promise<void>[] | undefined;
    let position = 0;
    for (const field of this.fields) {
      const value = field.read(raw[position++], issues);
      if (isPromise(value)) {
        pending ??= [];
        pending.push(
          value.then((late) => {
            values[field.name] = late;
          }),
        );
      } else {
        values[field.name] = value;
      }
    }
    return pending === undefined ? values : Promise.all(pending).then(() => values);
  }

  #readFlat(flat: FlatFields, issues: InputIssue[]): MaybePromise<object> {
    const object = flat.toObject();
    return andThen(object && this.#standard?.validate(object), (result) =>
      result && !result.issues && flat.areTakenIn(result.value, this.#isUndeclared)
        ? (result.value as object)
        : this.read([flat.toGroup()], issues),
    );
  }
}

/** The keys in `[a][0]`, `.a[0]` or `[0].a`. */
function keysIn(steps: string, limits: Limits): string[] | undefined {
  const brackets = steps.replace(/\[[^[\]]*\]|\.([^.[\]]+)/g, (step, key) =>
    key ? `[${key}]` : step,
  );
  if (!brackets.startsWith("[") || !brackets.endsWith("]")) return undefined;
  const jsonDepth = Math.min(limits.jsonDepth, MAX_DEPTH);
  const keys = brackets.slice(1, -1).split("][", jsonDepth + 1);
  if (keys.length > jsonDepth) throw new LimitError("jsonDepth", { ...limits, jsonDepth });
  return keys;
}
