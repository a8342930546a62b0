import { isPromise, type MaybePromise } from "../base/maybe-promise.ts";
import type { InputIssue, InputSource } from "../http/errors.ts";
import type { ValueConverterRegistry } from "../values/converter-registry.ts";
import type { Declared } from "../values/input-type.ts";
import { compileField, type Field, type RawValue, type RawValues } from "./field.ts";

/** What was sent for each field of a set, by the field's position. */
export type RawFields = RawValues[];

export function addRawValue(sent: RawFields, position: number, value: RawValue): void {
  const earlier = sent[position];
  if (Array.isArray(earlier)) earlier.push(value);
  else sent[position] = earlier === undefined ? value : [earlier, value];
}

/** The declared inputs of one source, such as the query. */
export class FieldSet {
  readonly fields: readonly Field[];
  readonly #names: readonly string[];
  /** Only if `__proto__` is declared, which assigning to an empty object would take for the prototype. */
  readonly #template: object | undefined;

  constructor(
    source: InputSource,
    declarations: readonly (readonly [name: string, type: Declared])[],
    registry: ValueConverterRegistry,
  ) {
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

  noValues(): RawFields {
    return new Array(this.fields.length);
  }

  read(sent: Readonly<RawFields>, issues: InputIssue[]): MaybePromise<object> {
    const values: Record<string, unknown> = this.#template ? { ...this.#template } : {};
    let pending: Promise<void>[] | undefined;
    let position = 0;
    for (const field of this.fields) {
      const value = field.read(sent[position++], issues);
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
}
