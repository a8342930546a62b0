import type { StandardSchemaWithJSON } from "@modelcontextprotocol/server";
import type { CompiledRoute } from "../exchange/seam.ts";
import { describePlaceholders } from "../inputs/describe-path.ts";
import { successesOf } from "../responses/declared-responses.ts";
import type { JsonSchema } from "../values/built-in-schemas.ts";
import { isSchema } from "../values/input-type.ts";
import { isBinary, isRequired, SchemaWriter, toObjectSchema } from "../values/json-schema.ts";

export function inputSchemaOf(
  name: string,
  { endpoint: { inputs }, pattern }: CompiledRoute,
): StandardSchemaWithJSON<object> {
  const { query = {}, form = {}, body } = inputs;
  if ([...(isSchema(form) ? [] : Object.values(form)), body ?? String].some(isBinary)) {
    throw new TypeError(
      `Tool "${name}" cannot take files or bytes, which a JSON argument does not hold`,
    );
  }

  const writer = new SchemaWriter("#/$defs");
  const properties: Record<string, JsonSchema> = {};
  const sources = {
    params: describePlaceholders(pattern, inputs, writer),
    query: writer.propertiesOf(query),
    form: writer.propertiesOf(form),
  };
  for (const [source, fields] of Object.entries(sources)) {
    // A schema may take names that it cannot list, as a record does.
    const isOpen = source !== "params" && isSchema(inputs[source as "query" | "form"] ?? {});
    if (fields.length > 0 || isOpen) properties[source] = toObjectSchema(fields);
  }
  const required = Object.keys(properties).filter((source) => properties[source]?.required);
  if (body !== undefined) properties.body = writer.write(body);
  if (body !== undefined && isRequired(body)) required.push("body");

  const $defs = writer.definitions.size > 0 ? Object.fromEntries(writer.definitions) : undefined;
  const schema = {
    type: "object",
    properties,
    required,
    additionalProperties: false,
    ...($defs && { $defs }),
  };
  return {
    "~standard": {
      version: 1,
      vendor: "soklet-ts",
      // The route checks the values, and its 400 names each bad one. Only their grouping is checked here.
      validate(value) {
        const stray = Object.keys(Object(value)).find((key) => !Object.hasOwn(properties, key));
        const message = `"${stray}" is not an argument. Give: ${Object.keys(properties).join(", ") || "none"}`;
        return stray === undefined ? { value: Object(value) } : { issues: [{ message }] };
      },
      jsonSchema: { input: () => schema, output: () => schema },
    },
  };
}

/** A tool with an output schema must always give such content, so every success needs a schema. */
export function outputSchemaOf({ endpoint }: CompiledRoute): StandardSchemaWithJSON | undefined {
  const { responses = {} } = endpoint.inputs;
  const declared = successesOf(responses).map((status) => responses[status]);
  if (declared.length === 0 || !declared.every((schema) => schema != null)) return undefined;

  const writer = new SchemaWriter("#/$defs");
  const written = declared.map((schema) => writer.resolve(writer.write(schema, "output")));
  const schema = {
    ...(written.length === 1 ? written[0] : { anyOf: written }),
    ...(writer.definitions.size > 0 && { $defs: Object.fromEntries(writer.definitions) }),
  };
  return {
    "~standard": {
      version: 1,
      vendor: "soklet-ts",
      // The route has checked it, before dates and the like became text.
      validate: (value) => ({ value }),
      jsonSchema: { input: () => schema, output: () => schema },
    },
  };
}
