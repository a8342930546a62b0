import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { InputIssue, InputSource } from "../http/errors.ts";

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

/** Where an input comes from. A whole body has the name `body`. */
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

export function reportSchemaIssues(
  issues: InputIssue[],
  place: InputPlace,
  found: readonly StandardSchemaV1.Issue[],
): undefined {
  const { source } = place;
  for (const { message: expected, path = [] } of found.slice(0, MAX_ISSUES - issues.length)) {
    // Array.from, since map() on ArkType's array subclass would misfire.
    const keys = Array.from(path, (step) => String(typeof step === "object" ? step.key : step));
    const name =
      source === "body" && keys.length > 0 ? keys.join(".") : [place.name, ...keys].join(".");
    const message = `${subjectOf({ source, name })} is invalid: ${expected.replace(/\.$/, "")}.`;
    issues.push({ source, name, expected, message });
  }
}

function subjectOf({ source, name }: InputPlace): string {
  return source === "body" && name === "body" ? "The body" : `${NOUNS[source]} "${name}"`;
}
