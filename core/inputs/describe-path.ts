import type { Inputs } from "../contract/inputs.ts";
import type { Pattern } from "../paths/pattern.ts";
import { TEXT } from "../values/built-in-schemas.ts";
import type { Property, SchemaWriter } from "../values/json-schema.ts";

/** Every placeholder of a path in its order, described by its declared type or as a string. */
export function describePlaceholders(
  { names }: Pattern,
  { params = {} }: Inputs,
  writer: SchemaWriter,
): Property[] {
  const declared = writer.propertiesOf(params);
  return names.map(
    (name) =>
      declared.find((property) => property.name === name) ?? {
        name,
        schema: TEXT,
        isRequired: true,
      },
  );
}
