import type { StandardSchemaV1 } from "@standard-schema/spec";
import { all, andThen } from "../base/maybe-promise.ts";
import type { InputIssue } from "../http/errors.ts";
import { type Declared, fallbackOf, traitsOf } from "../values/input-type.ts";
import {
  type Fitted,
  fitToSchema,
  isAboutConstraint,
  REPEATED,
  slotAt,
  type Validate,
} from "./fit-to-schema.ts";
import { isTaken } from "./flat-fields.ts";
import { type InputPlace, keysOf, placeWithin, report, reportMessage } from "./issues.ts";
import { isBlank, RawGroup, type RawValue, type ReadField, Undecodable } from "./raw-values.ts";
import { Slot } from "./slot.ts";

/** Reads a field whose type is a schema. With the name `""`, the schema is for a whole source. */
export function schemaReader(
  place: InputPlace,
  declared: Declared,
  schema: StandardSchemaV1,
): ReadField {
  const { presence, isList, isNamed } = traitsOf(declared);
  const standard = schema["~standard"];
  const isWhole = place.name === "";

  const validate: Validate = (input) => {
    if (input !== undefined)
      return isList ? validateEach(input, standard.validate) : standard.validate(input);
    if (presence !== "required") return { value: fallbackOf(declared) };
    // A schema decides for itself whether it may be missing. But String(undefined) is no value.
    return isList
      ? MISSING
      : andThen(standard.validate(input), (result) =>
          !result.issues && result.value === "undefined" ? MISSING : result,
        );
  };

  function conclude(
    { input, result }: Fitted,
    root: Slot | undefined,
    issues: InputIssue[],
  ): unknown {
    if (result.issues && input === undefined) return report(issues, place, "is missing", "a value");
    if (result.issues) {
      for (const issue of result.issues) reportAt(issue, root as Slot, issues);
      return undefined;
    }
    if (!isNamed || input === undefined) return result.value;
    const withName = (value: unknown): object => ({ name: place.name, value });
    return isList ? (result.value as unknown[]).map(withName) : withName(result.value);
  }

  function reportAt(issue: StandardSchemaV1.Issue, root: Slot, issues: InputIssue[]): void {
    const keys = keysOf(issue);
    const slot = slotAt(root, keys);
    // The values of `t.of(schema).list()` are each reported under the field's own name.
    const at = placeWithin(place, isList ? keys.slice(1) : keys);
    if (slot?.isRepeated && !isAboutConstraint(issue)) report(issues, at, REPEATED, "one value");
    else if (slot?.reading === "absent" && !isAboutConstraint(issue))
      report(issues, at, "is missing", "a value");
    else reportMessage(issues, at, issue.message);
  }

  function readBySearch(raw: RawValue | RawGroup, issues: InputIssue[]): unknown {
    if (!isReadable(raw, place, issues)) return undefined;
    const root = new Slot(raw, place.source, isWhole ? "whole" : "field");
    return andThen(fitToSchema(root, validate), (fitted) => conclude(fitted, root, issues));
  }

  return (raw = isWhole ? new RawGroup() : undefined, issues) => {
    if (raw === undefined)
      return andThen(validate(undefined), (result) =>
        conclude({ input: undefined, result }, undefined, issues),
      );
    if (typeof raw !== "string" || isList || isBlank(raw)) return readBySearch(raw, issues);
    return andThen(validate(raw), (result) =>
      result.issues || !isTaken(result.value)
        ? readBySearch(raw, issues)
        : conclude({ input: raw, result }, undefined, issues),
    );
  };
}

const MISSING: StandardSchemaV1.FailureResult = { issues: [{ message: "Expected a value" }] };

export function validateEach(list: unknown, validate: Validate): ReturnType<Validate> {
  if (!Array.isArray(list)) return { issues: [{ message: "Expected a list" }] };
  return andThen(all(list.map((item) => validate(item))), (results) => {
    const issues = results.flatMap(({ issues = [] }, position) =>
      Array.from(issues, (issue) =>
        Object.create(issue, {
          message: { value: issue.message },
          path: { value: [position, ...keysOf(issue)] },
        }),
      ),
    );
    return issues.length > 0
      ? { issues }
      : { value: results.map((result) => !result.issues && result.value) };
  });
}

/** Reports what no reading could pass on whole. */
function isReadable(
  raw: RawValue | RawGroup,
  place: InputPlace,
  issues: InputIssue[],
  keys: string[] = [],
): boolean {
  const refuse = (fault: string, expected: string): boolean =>
    report(issues, placeWithin(place, keys), fault, expected) ?? false;
  if (raw instanceof Undecodable) return refuse(`is not valid ${raw.charset}`, "a value");
  if (!(raw instanceof RawGroup)) return true;
  if (raw.items.length > 0 && raw.elements === undefined)
    return refuse("has both a value and fields", "one or the other");
  return (
    raw.items.every((item) => isReadable(item, place, issues, keys)) &&
    [...raw.members].every(([key, member]) => isReadable(member, place, issues, [...keys, key]))
  );
}
