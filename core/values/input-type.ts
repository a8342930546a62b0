import type { StandardSchemaV1 } from "@standard-schema/spec";
import { setupError } from "../base/setup-error.ts";
import { CONSTRUCTOR_TYPES, type Parser } from "./constructor-types.ts";

/** A TypeScript enum, or any object of named constants. */
export type EnumObject = Readonly<Record<string, string | number>>;

/** A class, even one whose constructor is private. */
// biome-ignore lint/complexity/noBannedTypes: a construct signature would exclude those, and BigInt
export type ClassOf<Instance> = Function & { readonly prototype: Instance };

/** What a value is converted to: a built-in type's name, a schema, a class or an enum. */
export type Target = string | object;

type Presence = "required" | "optional" | "default";

interface Traits {
  readonly target: Target;
  /** How a built-in type is read, unless the app has a converter of its own. */
  readonly parser?: Parser | undefined;
  readonly presence: Presence;
  readonly fallback?: unknown;
  readonly isList: boolean;
  /** For cookies: the value comes with its name. */
  readonly isNamed: boolean;
}

/** The type of an input: what a handler gets, and what a client sends. Each method gives a new type and leaves this one as it is. */
export class InputType<Value = unknown, Need extends Presence = Presence, Sent = unknown> {
  /** Carries types only, and is absent at run time. */
  declare readonly "~input": { value: Value; presence: Need; sent: Sent };
  /** @internal */
  readonly traits: Traits;

  /** @internal */
  constructor(traits: Traits) {
    this.traits = traits;
  }

  /** The input may be missing, and is then `undefined`. */
  optional(): InputType<Value, "optional", Sent> {
    return new InputType({ ...this.traits, presence: "optional" });
  }

  /** The input may be missing, and is then this value. */
  default(value: Value): InputType<Value, "default", Sent> {
    return new InputType({ ...this.traits, presence: "default", fallback: value });
  }

  /** The input may be given several times. */
  list(): InputType<Value[], Need, readonly Sent[]> {
    const { traits } = this;
    if (traits.isList)
      throw setupError("SOKLET_INVALID_INPUTS", "An input cannot be a list of lists");
    return new InputType({ ...traits, isList: true, fallback: [traits.fallback] });
  }
}

export function inputType<Value, Sent = Value>(
  target: Target,
  parser?: Parser,
): InputType<Value, "required", Sent> {
  return new InputType({
    target,
    parser,
    ...CONSTRUCTOR_TYPES.get(target),
    presence: "required",
    isList: false,
    isNamed: false,
  });
}

/** Anything that can be declared as an input's type. */
export type Declared = InputType | StandardSchemaV1 | ClassOf<unknown> | EnumObject;

export type Fields = Readonly<Record<string, Declared>>;

/** A type for each name, or one schema for them all. */
export type FieldsOrSchema =
  | Fields
  // biome-ignore lint/suspicious/noExplicitAny: lets code read a field by name, and only `any` takes a class's instance
  | (StandardSchemaV1 & Readonly<Record<string, any>>);

/** The value that a handler gets for a declared type. */
export type ValueOf<Type> = Type extends {
  readonly "~input": { value: infer Value; presence: infer Need };
}
  ? Value | (Need extends "optional" ? undefined : never)
  : Type extends StandardSchemaV1
    ? StandardSchemaV1.InferOutput<Type>
    : Type extends StandIns[number][0]
      ? Extract<StandIns[number], [Type, unknown]>[1]
      : Type extends ClassOf<infer Instance>
        ? Instance
        : Type[keyof Type];

/** What a client may give for a declared type. `undefined` is among it if the input may be left out. */
export type SentValueOf<Type> = Type extends {
  readonly "~input": { presence: infer Need; sent: infer Sent };
}
  ? Sent | (Need extends "required" ? never : undefined)
  : Type extends StandardSchemaV1
    ? StandardSchemaV1.InferInput<Type>
    : Type extends StandIns[number][0] | DateConstructor | EnumObject
      ? ValueOf<Type>
      : // Only its converter knows how a class is written.
        string;

type StandIns = [
  [StringConstructor, string],
  [NumberConstructor, number],
  [BooleanConstructor, boolean],
  [BigIntConstructor, bigint],
];

export function traitsOf(declared: Declared): Traits {
  if (declared instanceof InputType) return declared.traits;
  if (Object(declared) !== declared)
    throw setupError("SOKLET_INVALID_INPUTS", `${String(declared)} is not a type`);
  return inputType(declared).traits;
}

export function targetOf(declared: Declared): Target {
  return traitsOf(declared).target;
}

export function isSchema(target: Target): target is StandardSchemaV1 {
  return typeof target !== "string" && "~standard" in target;
}

/** The default of a missing input. Lists, dates and plain objects are copied for each request. */
export function fallbackOf(declared: Declared): unknown {
  const { presence, fallback } = traitsOf(declared);
  return presence === "default" ? copyOf(fallback) : undefined;
}

function copyOf(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  if (value instanceof Date) return new Date(value);
  if (value instanceof URL) return new URL(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, copyOf(member)]));
}
