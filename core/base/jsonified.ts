type Unwritable = undefined | symbol | ((...values: never[]) => unknown);

/** A value after it was sent as JSON and parsed. */
export type Jsonified<Value> = unknown extends Value
  ? Value
  : Value extends string | number | boolean | null
    ? Value
    : Value extends bigint | RegExp
      ? string
      : Value extends { toJSON(): infer Replacement }
        ? Jsonified<Replacement>
        : Value extends Unwritable
          ? undefined
          : Value extends ReadonlyMap<unknown, infer Item>
            ? Record<string, Jsonified<Item>>
            : Value extends ReadonlySet<infer Item>
              ? NullIfUnwritable<Jsonified<Item>>[]
              : Value extends readonly unknown[]
                ? { -readonly [Key in keyof Value]: NullIfUnwritable<Jsonified<Value[Key]>> }
                : {
                    -readonly [Key in keyof Value as [Value[Key]] extends [Unwritable]
                      ? never
                      : Key]: Jsonified<Value[Key]>;
                  };

type NullIfUnwritable<Value> = Value extends undefined ? null : Value;
