import { setupError } from "../base/setup-error.ts";
import { enumParser, isEnum } from "./enum-parser.ts";
import { type Declared, type Target, targetOf, traitsOf, type ValueOf } from "./input-type.ts";

/** Turns a value of one type into another. Routes use the converters whose `from` is `String`. */
export interface ValueConverter<From = never, To = unknown> {
  readonly from: Declared;
  readonly to: Declared;
  /** Completes "expected …" in a 400, such as "a JWT". */
  readonly expected?: string;
  /** Throws, or returns nothing, to refuse the value. */
  convert(value: From): To;
}

/** Holds classes and enums weakly, so that what is cached for them cannot outlive them. */
class TargetMap<Value> {
  readonly #byName = new Map<string, Value>();
  readonly #byObject = new WeakMap<object, Value>();

  get(target: Target): Value | undefined {
    return typeof target === "string" ? this.#byName.get(target) : this.#byObject.get(target);
  }

  set(target: Target, value: Value): void {
    if (typeof target === "string") this.#byName.set(target, value);
    else this.#byObject.set(target, value);
  }
}

/** The default converters, supplemented or overridden by your own. */
export class ValueConverterRegistry {
  /** The registry of apps that name none. */
  static readonly shared: ValueConverterRegistry = /* @__PURE__ */ new ValueConverterRegistry();

  readonly #converters = new TargetMap<TargetMap<ValueConverter>>();

  /** A later converter for the same two types replaces an earlier one. */
  constructor(custom: Iterable<ValueConverter> = []) {
    for (const converter of custom) {
      if (typeof converter.convert !== "function")
        throw setupError("SOKLET_INVALID_OPTION", "A converter needs convert()");
      this.#add(converter);
    }
  }

  /** A new registry of the default converters. */
  static withDefaults(): ValueConverterRegistry {
    return new ValueConverterRegistry();
  }

  /** A new registry of the default converters and these. */
  static withDefaultsSupplementedBy(custom: Iterable<ValueConverter>): ValueConverterRegistry {
    return new ValueConverterRegistry(custom);
  }

  /** The converter between two types. Those to an enum or to the same type are made on demand. */
  get<From extends Declared, To extends Declared>(
    from: From,
    to: To,
  ): ValueConverter<ValueOf<From>, ValueOf<To>> | undefined {
    const [source, target] = [targetOf(from), targetOf(to)];
    let converter = this.#converters.get(source)?.get(target);
    if (converter === undefined) {
      const conversion = defaultConversion(source, to);
      if (conversion === undefined) return undefined;
      converter = { from, to, ...conversion };
      this.#add(converter);
    }
    return converter as ValueConverter<ValueOf<From>, ValueOf<To>>;
  }

  #add(converter: ValueConverter): void {
    const source = targetOf(converter.from);
    const byTarget = this.#converters.get(source) ?? new TargetMap();
    byTarget.set(targetOf(converter.to), converter);
    this.#converters.set(source, byTarget);
  }
}

function defaultConversion(
  from: Target,
  declared: Declared,
): Omit<ValueConverter, "from" | "to"> | undefined {
  const { target: to, parser: builtIn } = traitsOf(declared);
  if (from === to)
    return { expected: from === "string" ? "text" : undefined, convert: (value) => value };
  if (from !== "string") return undefined;
  const parser = typeof to !== "string" && isEnum(to) ? enumParser(to) : builtIn;
  if (parser === undefined) return undefined;

  const [expected, parse] = parser;
  function convert(text: string): unknown {
    // A space is a character, but around anything else it is padding.
    const value = parse(text.trim() || text);
    if (value === undefined) throw new TypeError(`Expected ${expected}`);
    return value;
  }
  return { expected, convert };
}
