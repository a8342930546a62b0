/** `JSON.stringify`, with a `bigint` as a decimal string, which no JSON parser rounds. */
export function writeJson(model: unknown): string {
  try {
    return JSON.stringify(model) ?? "null";
  } catch {
    // A replacer makes serialising several times slower, so only models that need one get it.
    return JSON.stringify(model, (_key, value) =>
      typeof value === "bigint" ? String(value) : value,
    );
  }
}
