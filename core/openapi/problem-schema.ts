import { type JsonSchema, TEXT } from "../values/built-in-schemas.ts";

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

export const PROBLEM_RESPONSE: object = {
  description: "An error, as RFC 9457 has it",
  content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
};
