import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";

/** The names that an object schema declares, if it tells: as Zod and Valibot do, or as JSON Schema. */
export function keysOfSchema(schema: StandardSchemaV1): string[] | undefined {
  const {
    shape,
    entries,
    in: before,
  } = schema as { shape?: object; entries?: object; in?: { shape?: object } };
  const members = shape ?? entries ?? before?.shape ?? propertiesOf(schema);
  return members && Object.keys(members);
}

function propertiesOf(schema: StandardSchemaV1): object | undefined {
  const { jsonSchema } = schema["~standard"] as Partial<StandardJSONSchemaV1.Props>;
  try {
    return jsonSchema?.input({ target: "draft-2020-12" }).properties as object | undefined;
  } catch {
    return undefined;
  }
}
