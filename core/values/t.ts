import type { Bytes } from "../base/bytes.ts";
import { setupError } from "../base/setup-error.ts";
import type { FormPart } from "./form-part.ts";
import {
  type Declared,
  type EnumObject,
  InputType,
  inputType,
  type SentValueOf,
  traitsOf,
  type ValueOf,
} from "./input-type.ts";
import { PARSERS } from "./scalar-parsers.ts";

type Needed<Value, Sent = Value> = InputType<Value, "required", Sent>;
type Upload = Blob | BufferSource | ReadableStream<Uint8Array>;

/** The built-in input types. */
export interface Types {
  /** The text as it was sent, even if empty. */
  readonly string: Needed<string>;
  /** A whole number that a `number` holds exactly. */
  readonly int: Needed<number>;
  readonly bigint: Needed<bigint>;
  /** A finite number. */
  readonly number: Needed<number>;
  /** A decimal number as a checked string, so that no digit is lost. */
  readonly decimal: Needed<string>;
  /** One character as a reader sees it. */
  readonly char: Needed<string>;
  /** `true`, `yes`, `on`, `1` or their opposites, in any letter case. */
  readonly boolean: Needed<boolean>;
  /** A UUID, in lower case. */
  readonly uuid: Needed<string>;
  /** An ISO 8601 date and time with an offset. */
  readonly instant: Needed<Date>;
  /** `2024-02-29`, as a checked string. */
  readonly localDate: Needed<string>;
  /** `13:45` or `13:45:30.5`, as a checked string. */
  readonly localTime: Needed<string>;
  /** `2024-02-29T13:45`, as a checked string. */
  readonly localDateTime: Needed<string>;
  /** An IANA time zone, such as `Europe/Paris`. */
  readonly timeZone: Needed<string>;
  /** A BCP 47 language tag, such as `pt-BR`. */
  readonly locale: Needed<string>;
  /** An ISO 4217 code, such as `EUR`. */
  readonly currency: Needed<string>;
  /** An absolute URL with a host. */
  readonly url: Needed<URL, URL | string>;
  /** A file in a multipart form, or a whole body as one. */
  readonly file: Needed<File, Blob>;
  /** A body as text, in the charset that it declares. */
  readonly text: Needed<string>;
  /** A body as it was sent. */
  readonly bytes: Needed<Bytes, Upload>;
  /** A body as it arrives. */
  readonly stream: Needed<ReadableStream<Bytes>, Upload>;
  /** A multipart body part by part, without holding any part in memory. */
  readonly parts: Needed<AsyncIterable<FormPart>, FormData>;
  /** A JSON body. `Value` is not checked: declare a schema for that. */
  json<Value = unknown>(): Needed<Value>;
  /** One of a list of values, or a member of an enum. */
  enum<const Member extends string | number>(members: readonly Member[]): Needed<Member>;
  enum<Enum extends EnumObject>(members: Enum): Needed<Enum[keyof Enum]>;
  /** Gives a schema, or a class that has a converter, `optional()`, `default()` and `list()`. */
  of<Type extends Declared>(type: Type): Needed<ValueOf<Type>, SentValueOf<Type>>;
  /** A cookie as its name and value. */
  cookie<Type extends Declared = Needed<string>>(
    type?: Type,
  ): Needed<{ name: string; value: ValueOf<Type> }, SentValueOf<Type>>;
}

function scalar<Value>(name: keyof typeof PARSERS): Needed<Value> {
  return inputType(name, PARSERS[name]);
}

function createTypes(): Types {
  return {
    string: inputType(String),
    int: scalar("int"),
    bigint: inputType(BigInt),
    number: inputType(Number),
    decimal: scalar("decimal"),
    char: scalar("char"),
    boolean: inputType(Boolean),
    uuid: scalar("uuid"),
    instant: inputType(Date),
    localDate: scalar("localDate"),
    localTime: scalar("localTime"),
    localDateTime: scalar("localDateTime"),
    timeZone: scalar("timeZone"),
    locale: scalar("locale"),
    currency: scalar("currency"),
    url: inputType(URL),
    file: inputType("file"),
    text: inputType("text"),
    bytes: inputType("bytes"),
    stream: inputType("stream"),
    parts: inputType("parts"),
    json: () => inputType("json"),
    enum: (members: object) => inputType<never>(members),
    of: (type) => new InputType(traitsOf(type)),
    cookie(type) {
      const traits = traitsOf(type ?? String);
      if (traits.isList || traits.presence !== "required") {
        throw setupError(
          "SOKLET_INVALID_INPUTS",
          "Put optional(), default() and list() after t.cookie(…), not inside it",
        );
      }
      return new InputType({ ...traits, isNamed: true });
    },
  };
}

/**
 * The built-in input types: `t.int.default(20)`, `t.string.list().optional()`.
 *
 * @example
 * get("/", { query: { limit: t.int.default(20), tag: t.string.list() } }, ({ query }) => query);
 */
export const t: Types = /* @__PURE__ */ createTypes();
