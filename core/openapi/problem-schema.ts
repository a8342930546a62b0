import type { ErrorFormat } from "../contract/error-format.ts";
import { type JsonSchema, TEXT } from "../values/built-in-schemas.ts";
import type { SchemaWriter } from "../values/json-schema.ts";

const INPUT_ISSUE = {
  type: "object",
  required: ["source", "name", "expected", "message"],
  properties: {
    source: { ...TEXT, enum: ["path", "query", "header", "cookie", "form", "body"] },
    name: TEXT,
    expected: TEXT,
    message: TEXT,
  },
};

export const PROBLEM_SCHEMA: JsonSchema = {
  type: "object",
  required: ["type", "title", "status"],
  properties: {
    type: TEXT,
    title: TEXT,
    status: { type: "integer" },
    detail: TEXT,
    errors: { type: "array", description: "Every bad input", items: INPUT_ISSUE },
    limit: { ...TEXT, description: "The limit that the request passed" },
  },
};

export type Content = Readonly<Record<string, { readonly schema: JsonSchema }>>;

export function errorContent(errors: ErrorFormat | undefined, writer: SchemaWriter): Content {
  if (errors?.format === undefined)
    return { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } };
  return {
    "application/json": { schema: errors.schema ? writer.write(errors.schema, "output") : {} },
  };
}

export function errorResponse(errors: ErrorFormat | undefined, writer: SchemaWriter): object {
  return {
    description: errors?.format ? "An error" : "An error, as RFC 9457 has it",
    content: errorContent(errors, writer),
  };
}
