import { nearestName } from "./nearest-name.ts";
import { setupError } from "./setup-error.ts";

/** Throws for whatever is left of an options object, since a misspelt guard guards nothing. */
export function refuseUnknown(kind: string, leftOver: object): void {
  for (const name in leftOver)
    throw setupError("SOKLET_UNKNOWN_OPTION", `"${name}" is not a known ${kind}`);
}

/** Lays numeric options over their defaults, refusing unknown names and senseless values. */
export function withOverrides<Values extends Record<keyof Values, number>>(
  label: string,
  defaults: Values,
  overrides: Partial<Values> | undefined,
  ignoresUnknown = false,
): Values {
  if (overrides === undefined) return defaults;
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) {
    if (!Object.hasOwn(defaults, name)) {
      if (ignoresUnknown) continue;
      throw setupError(
        "SOKLET_UNKNOWN_OPTION",
        describeUnknown(label, name, Object.keys(defaults)),
      );
    }
    if (typeof value !== "number" || !(value >= 0)) {
      throw setupError("SOKLET_INVALID_OPTION", `${label}.${name} must be a number, 0 or more`, {
        type: RangeError,
      });
    }
  }
  return { ...defaults, ...Object.fromEntries(given) };
}

export function describeUnknown(label: string, name: string, known: readonly string[]): string {
  const nearest = nearestName(name, known);
  return `${label}.${name} is unknown. ${nearest ? `Did you mean ${nearest}? ` : ""}Known: ${known.join(", ")}.`;
}
