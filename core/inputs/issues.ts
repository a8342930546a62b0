import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type InputIssue, type InputSource, InvalidInputError } from "../http/errors.ts";

/** A schema can find a fault in every element of a large body. */
const MAX_ISSUES = 100;

const NOUNS: Readonly<Record<InputSource, string>> = {
  path: "Path parameter",
  query: "Query parameter",
  header: "Header",
  cookie: "Cookie",
  form: "Form field",
  body: "Body field",
};

/** Where an input comes from. A whole body has the name `body`, and any other whole source has none. */
export interface InputPlace {
  readonly source: InputSource;
  readonly name: string;
}

/** Notes a bad input. It returns nothing, which stands in for the value. */
export function report(
  issues: InputIssue[],
  { source, name }: InputPlace,
  fault: string,
  expected: string,
): undefined {
  const message = `${subjectOf({ source, name })} ${fault}: expected ${expected}.`;
  if (issues.length < MAX_ISSUES) issues.push({ source, name, expected, message });
}

/** Notes a fault in a schema's own words. */
export function reportMessage(
  issues: InputIssue[],
  { source, name }: InputPlace,
  message: string,
): undefined {
  if (issues.length < MAX_ISSUES) issues.push({ source, name, expected: message, message });
}

export function keysOf({ path = [] }: StandardSchemaV1.Issue): string[] {
  // Array.from, since map() on ArkType's array subclass would misfire.
  return Array.from(path, (step) => String(typeof step === "object" ? step.key : step));
}

/** The place of a member of an input. */
export function placeWithin({ source, name }: InputPlace, keys: readonly string[]): InputPlace {
  const isWhole = source === "body" || name === "";
  return { source, name: isWhole ? keys.join(".") || name : [name, ...keys].join(".") };
}

export function toInvalidInputError(issues: readonly InputIssue[]): InvalidInputError {
  // A schema's message does not say which input it is about.
  const sentences = issues.map((issue) =>
    issue.message === issue.expected
      ? `${subjectOf(issue)}: ${issue.message.replace(/\.$/, "")}.`
      : issue.message,
  );
  return new InvalidInputError(issues, sentences.join(" "));
}

function subjectOf({ source, name }: InputPlace): string {
  const isWhole = name === "" || (source === "body" && name === "body");
  return isWhole ? `The ${source}` : `${NOUNS[source]} "${name}"`;
}
