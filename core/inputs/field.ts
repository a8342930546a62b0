import type { StandardSchemaV1 } from "@standard-schema/spec";
import { all, andThen, isPromise } from "../base/maybe-promise.ts";
import type { InputIssue } from "../http/errors.ts";
import type { ValueConverterRegistry } from "../values/converter-registry.ts";
import { type Declared, isSchema, type Target, targetOf, traitsOf } from "../values/input-type.ts";
import { type InputPlace, report, reportSchemaIssues } from "./issues.ts";

/** Stands for a value whose bytes are not of the charset. */
export class Undecodable {
  readonly charset: string;

  constructor(charset: string) {
    this.charset = charset;
  }
}

export type RawValue = string | File | Undecodable;

/** What was sent under one name. One value, as is usual, comes without a list. */
export type RawValues = RawValue | RawValue[] | undefined;

const REPEATED = "is given more than once";

/** Turns what was sent under one name into the declared value. Faults go to `issues`. */
export interface Field extends InputPlace {
  readonly isList: boolean;
  readonly target: Target;
  /** Gives the value, or a promise of it if the schema or converter is asynchronous. */
  read(sent: RawValues, issues: InputIssue[]): unknown;
}

/** How one value of a type is read. */
interface ItemReader {
  readonly expected: string;
  isBlank(value: RawValue): boolean;
  read(value: string | File, issues: InputIssue[]): unknown;
}

export function compileField(
  place: InputPlace,
  declared: Declared,
  registry: ValueConverterRegistry,
): Field {
  const { presence, isList, isNamed } = traitsOf(declared);
  const target = targetOf(declared);
  if (isNamed && place.source !== "cookie") throw new TypeError(`"${place.name}" is not a cookie`);
  const item = itemReader(place, declared, registry);

  function readOne(value: RawValue, issues: InputIssue[]): unknown {
    if (value instanceof Undecodable) {
      return report(issues, place, `is not valid ${value.charset}`, item.expected);
    }
    const read = item.read(value, issues);
    return isNamed ? andThen(read, (value) => ({ name: place.name, value })) : read;
  }

  function readMissing(issues: InputIssue[]): unknown {
    if (presence !== "required") return fallbackOf(declared);
    if (!isSchema(target) || isList) return report(issues, place, "is missing", item.expected);
    // A schema decides for itself whether it may be missing.
    return andThen(target["~standard"].validate(undefined), (result) =>
      result.issues ? report(issues, place, "is missing", item.expected) : result.value,
    );
  }

  function readRepeated(sent: readonly RawValue[], issues: InputIssue[]): unknown {
    if (!isSchema(target)) return report(issues, place, REPEATED, item.expected);
    return andThen(target["~standard"].validate(sent), (result) => {
      if (!result.issues && Array.isArray(result.value)) return result.value;
      const isAboutElements = result.issues?.some((issue) => issue.path?.length);
      return result.issues && isAboutElements
        ? reportSchemaIssues(issues, place, result.issues)
        : report(issues, place, REPEATED, "one value");
    });
  }

  function readSeveral(sent: readonly RawValue[], issues: InputIssue[]): unknown {
    if (isList) {
      const values = sent.filter((value) => !item.isBlank(value));
      if (values.length === 0) return readMissing(issues);
      return all(values.map((value) => readOne(value, issues)));
    }
    // Browsers send the cookie with the most specific path first.
    return place.source === "cookie" ? read(sent[0], issues) : readRepeated(sent, issues);
  }

  function read(sent: RawValues, issues: InputIssue[]): unknown {
    if (sent === undefined) return readMissing(issues);
    if (Array.isArray(sent)) return readSeveral(sent, issues);
    if (isList) return readSeveral([sent], issues);
    return item.isBlank(sent) ? readMissing(issues) : readOne(sent, issues);
  }

  return { ...place, isList, target, read };
}

/** The default of a missing input. Lists, dates and plain objects are copied for each request. */
export function fallbackOf(declared: Declared): unknown {
  const { presence, fallback } = traitsOf(declared);
  return presence === "default" ? copyOf(fallback) : undefined;
}

function copyOf(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  if (value instanceof Date) return new Date(value);
  if (value instanceof URL) return new URL(value);
  if (Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, copyOf(member)]));
}

function itemReader(
  place: InputPlace,
  declared: Declared,
  registry: ValueConverterRegistry,
): ItemReader {
  const target = targetOf(declared);
  if (target === "file" && place.source === "form") return fileReader(place);
  if (isSchema(target)) return schemaReader(place, target);

  const converter = registry.get(String, declared);
  if (converter === undefined) {
    throw new TypeError(
      `${place.source} input "${place.name}" has no converter from String to ${nameOf(target)}`,
    );
  }
  const expected = converter.expected ?? `a valid ${nameOf(target)}`;
  // An empty string is a string, and a space is a character; for other types they say nothing.
  const [canBeBlank, keepsSpaces] = [target !== "string", target === "char"];
  const refuse = (issues: InputIssue[]): undefined => report(issues, place, "is invalid", expected);
  return {
    expected,
    isBlank: (value) =>
      canBeBlank && typeof value === "string" && (keepsSpaces ? value : value.trim()) === "",
    read(value, issues) {
      if (typeof value !== "string") return report(issues, place, "is a file", expected);
      try {
        const converted = converter.convert(value);
        if (!isPromise(converted)) return converted === undefined ? refuse(issues) : converted;
        return converted.then(
          (late) => (late === undefined ? refuse(issues) : late),
          () => refuse(issues),
        );
      } catch {
        return refuse(issues);
      }
    },
  };
}

function fileReader(place: InputPlace): ItemReader {
  return {
    expected: "a file",
    isBlank: (value) => value === "",
    read: (value, issues) =>
      typeof value === "string"
        ? report(issues, place, "is text", "a file in a multipart form")
        : value,
  };
}

function schemaReader(place: InputPlace, schema: StandardSchemaV1): ItemReader {
  const standard = schema["~standard"];
  return {
    expected: "a value",
    isBlank: () => false,
    read: (value, issues) =>
      andThen(standard.validate(value), (single) => {
        if (!single.issues) return single.value;
        // The schema may be that of a list, of which one element was sent.
        return andThen(standard.validate([value]), (listed) =>
          !listed.issues && Array.isArray(listed.value)
            ? listed.value
            : reportSchemaIssues(issues, place, single.issues),
        );
      }),
  };
}

function nameOf(target: Target): string {
  if (typeof target === "string") return `t.${target}`;
  return typeof target === "function" ? target.name : "this object";
}
