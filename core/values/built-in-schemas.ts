export type JsonSchema = Readonly<Record<string, unknown>>;

export const TEXT: JsonSchema = { type: "string" };
const text = (more: JsonSchema): JsonSchema => ({ ...TEXT, ...more });

const TIME = "\\d{1,2}:\\d\\d(:\\d\\d(\\.\\d+)?)?$";

export const BINARY: JsonSchema = text({
  format: "binary",
  contentMediaType: "application/octet-stream",
});

export const BUILT_IN: Readonly<Record<string, JsonSchema>> = {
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
