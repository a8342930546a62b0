import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";

/** What Zod, Valibot and JSON Schema show of a schema. */
interface Structure {
  readonly type?: unknown;
  readonly shape?: Members;
  readonly entries?: Members;
  readonly in?: Structure;
  readonly wrapped?: Structure;
  readonly def?: { readonly innerType?: Structure };
}

type Members = Readonly<Record<string, Structure>>;

/** The names that an object schema declares, if it tells: as Zod and Valibot do, or as JSON Schema. */
export function keysOfSchema(schema: StandardSchemaV1): string[] | undefined {
  const members = membersOf(schema);
  return members && Object.keys(members);
}

export function membersOf(schema: StandardSchemaV1): Members | undefined {
  const { shape, entries, in: before } = schema as Structure;
  return shape ?? entries ?? before?.shape ?? (jsonSchemaOf(schema)?.properties as Members);
}

/** Whether a schema is known to take an object or a list. */
export function isContainer(schema: object): boolean {
  const { type, wrapped, def, in: before } = schema as Structure;
  const inner = wrapped ?? def?.innerType ?? (type === "pipe" ? before : undefined);
  if (inner !== undefined) return isContainer(inner);
  return /object|record|array/.test(String(type ?? jsonSchemaOf(schema)?.type));
}

function jsonSchemaOf(schema: object): Record<string, unknown> | undefined {
  try {
    return (schema as StandardJSONSchemaV1)["~standard"].jsonSchema.input({
      target: "draft-2020-12",
    });
  } catch {
    return undefined;
  }
}
