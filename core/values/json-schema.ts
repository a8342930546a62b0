import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import { ignore } from "../base/maybe-promise.ts";
import { writeJson } from "../base/write-json.ts";
import { enumEntries, isEnum } from "./enum-parser.ts";
import {
  type Declared,
  type Fields,
  isSchema,
  type Target,
  targetOf,
  traitsOf,
} from "./input-type.ts";

export type JsonSchema = Readonly<Record<string, unknown>>;

const text = (more: JsonSchema = {}): JsonSchema => ({ type: "string", ...more });
const TIME = "\\d{1,2}:\\d\\d(:\\d\\d(\\.\\d+)?)?$";
const BINARY = text({ format: "binary", contentMediaType: "application/octet-stream" });

const BUILT_IN: Readonly<Record<string, JsonSchema>> = {
  int: { type: "integer" },
  // As text, since a JSON number this large would be rounded.
  bigint: text({ pattern: "^[+-]?\\d+$" }),
  number: { type: "number" },
  decimal: text({ pattern: "^[+-]?\\d*\\.?\\d+$" }),
  char: text({ minLength: 1, description: "One character" }),
  boolean: { type: "boolean" },
  uuid: text({ format: "uuid" }),
  instant: text({ format: "date-time" }),
  localDate: text({ format: "date" }),
  localTime: text({ pattern: `^${TIME}` }),
  localDateTime: text({ pattern: `^\\d{4}-\\d\\d-\\d\\dT${TIME}` }),
  timeZone: text({ description: "An IANA time zone, such as Europe/Paris" }),
  locale: text({ description: "A BCP 47 language tag, such as pt-BR" }),
  currency: text({ description: "An ISO 4217 currency code, such as EUR" }),
  url: text({ format: "uri" }),
  json: {},
  file: BINARY,
  bytes: BINARY,
  stream: BINARY,
  parts: { type: "object" },
};

/** Describes declared types in JSON Schema 2020-12, for one document. */
export class SchemaWriter {
  /** What the schemas refer to. The document must hold these at the pointer that it gave. */
  readonly definitions: Map<string, JsonSchema> = new Map();
  readonly #pointer: string;
  readonly #written = {
    input: new Map<object, JsonSchema>(),
    output: new Map<object, JsonSchema>(),
  };

  constructor(pointer: string) {
    this.#pointer = pointer;
  }

  write(declared: Declared, direction: "input" | "output" = "input"): JsonSchema {
    const { isList, presence, fallback } = traitsOf(declared);
    const item = this.#writeTarget(targetOf(declared), direction);
    const schema = isList ? { type: "array", items: item } : item;
    const isShown = presence === "default" && !traitsOf(declared).isNamed;
    return isShown ? { ...schema, default: JSON.parse(writeJson(fallback)) } : schema;
  }

  writeObject(fields: Fields): JsonSchema {
    const entries = Object.entries(fields);
    const required = entries.filter(([, type]) => isRequired(type)).map(([name]) => name);
    const properties = Object.fromEntries(entries.map(([name, type]) => [name, this.write(type)]));
    return { type: "object", properties, ...(required.length > 0 && { required }) };
  }

  #writeTarget(target: Target, direction: "input" | "output"): JsonSchema {
    if (typeof target === "string") return BUILT_IN[target] ?? text();
    if (isSchema(target)) {
      const written = this.#written[direction];
      if (!written.has(target)) written.set(target, this.#embed(jsonSchemaOf(target, direction)));
      return written.get(target) ?? {};
    }
    if (!isEnum(target)) return text();
    const values = enumEntries(target).map(([, value]) => value);
    const [type, ...others] = new Set(values.map((value) => typeof value));
    return { ...(others.length === 0 && { type }), enum: values };
  }

  /** A schema's references start from its own root, which is no longer the document's. */
  #embed({ $schema: _dialect, $defs, ...schema }: JsonSchema): JsonSchema {
    if (!JSON.stringify([schema, $defs]).includes('"$ref":"#')) return schema;
    const prefix = `Schema${this.definitions.size + 1}`;
    const nameOf = (local: string): string => `${prefix}.${local.replace(/[^\w.-]/g, "_")}`;
    const relink = (node: unknown): JsonSchema =>
      JSON.parse(JSON.stringify(node), (key, value) => {
        if (key !== "$ref" || typeof value !== "string" || !value.startsWith("#")) return value;
        const [start = "", local] = /^#(?:\/\$defs\/([^/]+))?/.exec(value) ?? [];
        const rest = value.slice(start.length);
        return `${this.#pointer}/${local === undefined ? prefix : nameOf(local)}${rest}`;
      });

    this.definitions.set(prefix, relink(schema));
    for (const [local, definition] of Object.entries($defs ?? {}))
      this.definitions.set(nameOf(local), relink(definition));
    return { $ref: `${this.#pointer}/${prefix}` };
  }
}

/** Anything, for a schema that offers no JSON Schema or cannot be put as one. */
function jsonSchemaOf(schema: StandardSchemaV1, direction: "input" | "output"): JsonSchema {
  const { jsonSchema } = schema["~standard"] as Partial<StandardJSONSchemaV1.Props>;
  try {
    // Zod would otherwise give up on a whole object for one date in it.
    return (
      jsonSchema?.[direction]({
        target: "draft-2020-12",
        libraryOptions: { unrepresentable: "any" },
      }) ?? {}
    );
  } catch {
    return {};
  }
}

export function isBinary(declared: Declared): boolean {
  const target = targetOf(declared);
  return typeof target === "string" && (BUILT_IN[target] === BINARY || target === "parts");
}

/** A schema is asked whether it takes a missing value. One that answers later counts as required. */
export function isRequired(declared: Declared): boolean {
  const { presence, isList, target } = traitsOf(declared);
  if (presence !== "required" || isList || !isSchema(target)) return presence === "required";
  const result = target["~standard"].validate(undefined);
  if (!(result instanceof Promise)) return result.issues !== undefined;
  result.catch(ignore);
  return true;
}
