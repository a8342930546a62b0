import { all, andThen, ignore, isPromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { InputIssue } from "../http/errors.ts";
import type { ValueConverterRegistry } from "../values/converter-registry.ts";
import { isEnum } from "../values/enum-parser.ts";
import {
  type Declared,
  fallbackOf,
  isSchema,
  type Target,
  targetOf,
  traitsOf,
} from "../values/input-type.ts";
import { REPEATED } from "./fit-to-schema.ts";
import { type InputPlace, report } from "./issues.ts";
import {
  checkedOfPair,
  isBlank,
  RawGroup,
  type RawValue,
  type ReadField,
  splitAtCommas,
  Undecodable,
} from "./raw-values.ts";
import { schemaReader } from "./schema-field.ts";

/** Turns what was sent under one name into the declared value. Faults go to `issues`. */
export interface Field extends InputPlace {
  readonly isList: boolean;
  readonly target: Target;
  readonly read: ReadField;
}

/** How one value of a type is read. */
interface ItemReader {
  readonly expected: string;
  isBlank(value: RawValue | RawGroup): boolean;
  /** Gives nothing for a value that it refuses, or a promise if the converter does. */
  convert(value: string | File): unknown;
}

export function compileField(
  place: InputPlace,
  declared: Declared,
  registry: ValueConverterRegistry,
): Field {
  const { isList, isNamed, target } = traitsOf(declared);
  if (isNamed && place.source !== "cookie")
    throw setupError("SOKLET_INVALID_INPUTS", `"${place.name}" is not a cookie`);
  const read = isSchema(target)
    ? schemaReader(place, declared, target)
    : typedReader(place, declared, itemReader(place, declared, registry));
  return { ...place, isList, target, read };
}

function typedReader(place: InputPlace, declared: Declared, item: ItemReader): ReadField {
  const { presence, isList, isNamed, target } = traitsOf(declared);
  // A comma can be part of text or of a decimal, and of whatever an app's own class stands for.
  const isSplit =
    typeof target === "string" ? /^(?:int|bigint|uuid)$/.test(target) : isEnum(target);
  const refuse = (issues: InputIssue[], fault: string): undefined =>
    report(issues, place, fault, item.expected);

  function readOne(value: RawValue | RawGroup, issues: InputIssue[]): unknown {
    if (value instanceof RawGroup)
      return refuse(issues, value.elements ? REPEATED : "has fields in brackets");
    if (value instanceof Undecodable) return refuse(issues, `is not valid ${value.charset}`);
    const isFile = typeof value !== "string";
    if (isFile && item !== FILE_READER) return refuse(issues, "is a file");
    if (!isFile && item === FILE_READER)
      return report(issues, place, "is text", "a file in a multipart form");
    return andThen(item.convert(value), (converted) => {
      if (converted === undefined) return refuse(issues, "is invalid");
      return isNamed ? { name: place.name, value: converted } : converted;
    });
  }

  function readMissing(issues: InputIssue[]): unknown {
    return presence === "required" ? refuse(issues, "is missing") : fallbackOf(declared);
  }

  /** An enum's member may have a comma in it. */
  function partsOf(value: RawValue | RawGroup): (RawValue | RawGroup)[] {
    const parts = isSplit ? splitAtCommas(value) : undefined;
    return parts === undefined || item.convert(value as string) !== undefined ? [value] : parts;
  }

  function readList(raw: RawValue | RawGroup, issues: InputIssue[]): unknown {
    const elements = raw instanceof RawGroup ? raw.elements : [raw];
    if (elements === undefined) return readOne(raw, issues);
    const values = elements.flatMap(partsOf).filter((value) => !item.isBlank(value));
    return values.length === 0
      ? readMissing(issues)
      : all(values.map((value) => readOne(value, issues)));
  }

  /** The one value that a group stands for, or else the group. */
  function singleOf(group: RawGroup): RawValue | RawGroup {
    const { elements = [] } = group;
    if (elements.length === 1) return elements[0] ?? group;
    const mayBeCheckbox = target === "boolean" && place.source === "form";
    return (mayBeCheckbox && checkedOfPair(elements, item.convert)) || group;
  }

  return (raw, issues) => {
    if (raw === undefined) return readMissing(issues);
    if (isList) return readList(raw, issues);
    const value = raw instanceof RawGroup ? singleOf(raw) : raw;
    return item.isBlank(value) ? readMissing(issues) : readOne(value, issues);
  };
}

const FILE_READER: ItemReader = {
  expected: "a file",
  isBlank: (value) => value === "",
  convert: (file) => file,
};

function itemReader(
  place: InputPlace,
  declared: Declared,
  registry: ValueConverterRegistry,
): ItemReader {
  const target = targetOf(declared);
  if (target === "file" && place.source === "form") return FILE_READER;
  const converter = registry.get(String, declared);
  if (converter === undefined) {
    throw setupError(
      "SOKLET_NO_CONVERTER",
      `${place.source} input "${place.name}" has no converter from String to ${nameOf(target)}`,
    );
  }
  return {
    expected: converter.expected ?? `a valid ${nameOf(target)}`,
    // An empty string is a string, and a space is a character; for other types they say nothing.
    isBlank: (value) => target !== "string" && (target === "char" ? value === "" : isBlank(value)),
    convert(text) {
      try {
        const converted = converter.convert(text as string);
        return isPromise(converted) ? converted.then(undefined, ignore) : converted;
      } catch {
        return undefined;
      }
    },
  };
}

function nameOf(target: Target): string {
  if (typeof target === "string") return `t.${target}`;
  return typeof target === "function" ? target.name : "this object";
}
