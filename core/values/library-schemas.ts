import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import { BINARY, BUILT_IN, type JsonSchema } from "./built-in-schemas.ts";

export type Direction = "input" | "output";

/** How we send and read what JSON Schema has no word for, by the libraries' names for it. */
const AS_SENT: ReadonlyMap<unknown, JsonSchema | undefined> = new Map([
  ["date", BUILT_IN.instant],
  ["bigint", BUILT_IN.bigint],
  ["file", BINARY],
  ["blob", BINARY],
  ["set", { type: "array" }],
  ["map", { type: "object" }],
]);

/** Without these, each library gives up on a whole object for one date or `trim` in it. */
const LIBRARY_OPTIONS: Readonly<Record<string, Record<string, unknown>>> = {
  zod: {
    unrepresentable: "any",
    override(found: {
      zodSchema: { _zod: { def: { type: string } } };
      jsonSchema: { type?: unknown };
    }) {
      const { zodSchema, jsonSchema } = found;
      if (jsonSchema.type === undefined)
        Object.assign(jsonSchema, AS_SENT.get(zodSchema._zod.def.type));
    },
  },
  valibot: {
    errorMode: "ignore",
    overrideSchema: ({ valibotSchema }: { valibotSchema: { type: string } }) => {
      const sent = AS_SENT.get(valibotSchema.type);
      return sent && { ...sent };
    },
  },
  arktype: {
    fallback: (found: {
      code: string;
      domain?: string;
      proto?: { name: string };
      base: JsonSchema;
    }) => ({
      ...found.base,
      ...AS_SENT.get(found.domain ?? found.proto?.name.toLowerCase() ?? found.code),
    }),
  },
};

/** Anything, for a schema that offers no JSON Schema or cannot be put as one. */
export function jsonSchemaOf(schema: StandardSchemaV1, direction: Direction): JsonSchema {
  const { jsonSchema, vendor } = schema["~standard"] as Partial<StandardJSONSchemaV1.Props>;
  if (jsonSchema === undefined) return isValibotFile(schema) ? BINARY : {};
  try {
    return jsonSchema[direction]({
      target: "draft-2020-12",
      libraryOptions: LIBRARY_OPTIONS[vendor ?? ""],
    });
  } catch {
    return {};
  }
}

/** Valibot has no JSON Schema unless the app adds it, but a form's media type depends on this. */
function isValibotFile(schema: object): boolean {
  const { type, wrapped } = schema as { type?: unknown; wrapped?: object };
  return wrapped === undefined ? AS_SENT.get(type) === BINARY : isValibotFile(wrapped);
}
