import { ignore } from "../base/maybe-promise.ts";
import { writeJson } from "../base/write-json.ts";
import { BINARY, BUILT_IN, type JsonSchema, TEXT } from "./built-in-schemas.ts";
import { enumEntries, isEnum } from "./enum-parser.ts";
import {
  type Declared,
  type Fields,
  type FieldsOrSchema,
  isSchema,
  type Target,
  targetOf,
  traitsOf,
} from "./input-type.ts";
import { type Direction, jsonSchemaOf } from "./library-schemas.ts";

/** One name of a query, form, path or set of headers. */
export interface Property {
  readonly name: string;
  readonly schema: JsonSchema;
  readonly isRequired: boolean;
}

/** The names that libraries make up for a schema that has no id. */
const MADE_UP_NAME = /^(?:__schema|intersection|union)?\d+$/;

/** Describes declared types in JSON Schema 2020-12, for one document. */
export class SchemaWriter {
  /** What the schemas refer to. The document must hold these at the pointer that it gave. */
  readonly definitions: Map<string, JsonSchema>;
  readonly #pointer: string;
  readonly #written = {
    input: new Map<object, JsonSchema>(),
    output: new Map<object, JsonSchema>(),
  };

  /** `reserved` are definitions of the document's own, whose names no schema may take. */
  constructor(pointer: string, reserved: Readonly<Record<string, JsonSchema>> = {}) {
    this.#pointer = pointer;
    this.definitions = new Map(Object.entries(reserved));
  }

  write(declared: Declared, direction: Direction = "input"): JsonSchema {
    const { isList, presence, fallback } = traitsOf(declared);
    const item = this.#writeTarget(targetOf(declared), direction);
    const schema = isList ? { type: "array", items: item } : item;
    const isShown = presence === "default" && !traitsOf(declared).isNamed;
    return isShown ? { ...schema, default: JSON.parse(writeJson(fallback)) } : schema;
  }

  propertiesOf(declared: FieldsOrSchema): Property[] {
    if (!isSchema(declared)) {
      return Object.entries(declared).map(([name, type]) => ({
        name,
        schema: this.write(type),
        isRequired: isRequired(type),
      }));
    }
    const described = this.#propertiesIn(this.write(declared), []);
    return described.length > 0
      ? described
      : this.propertiesOf((declared as { entries?: Fields }).entries ?? {});
  }

  /** What a reference to one of the definitions stands for. */
  resolve(schema: JsonSchema): JsonSchema {
    return this.definitions.get(String(schema.$ref).slice(this.#pointer.length + 1)) ?? schema;
  }

  #propertiesIn(reference: JsonSchema, outer: readonly JsonSchema[]): Property[] {
    const schema = this.resolve(reference);
    if (outer.includes(schema)) return [];
    const {
      properties = {},
      required = [],
      allOf = [],
      anyOf = [],
      oneOf = [],
    } = schema as ObjectSchema;
    const inside = (part: JsonSchema): Property[] => this.#propertiesIn(part, [...outer, schema]);
    const branches = [...anyOf, ...oneOf].map(inside);
    const isInAllBranches = (name: string): boolean =>
      branches.every((branch) => branch.some((each) => each.name === name && each.isRequired));
    const all = [
      ...Object.entries(properties).map(([name, schema]) => ({
        name,
        schema,
        isRequired: required.includes(name),
      })),
      ...allOf.flatMap(inside),
      ...branches
        .flat()
        .map((property) => ({ ...property, isRequired: isInAllBranches(property.name) })),
    ];
    // The members of a union may each give one name another type.
    return [...new Set(all.map(({ name }) => name))].map((name) => {
      const same = all.filter((property) => property.name === name);
      const [first] = same as [Property];
      return same.length === 1
        ? first
        : { ...first, schema: { anyOf: same.map((each) => each.schema) } };
    });
  }

  #writeTarget(target: Target, direction: Direction): JsonSchema {
    if (typeof target === "string") return BUILT_IN[target] ?? TEXT;
    if (isSchema(target)) {
      const written = this.#written[direction];
      if (!written.has(target))
        written.set(target, this.#embed(jsonSchemaOf(target, direction), direction));
      return written.get(target) ?? {};
    }
    if (!isEnum(target)) return TEXT;
    const values = enumEntries(target).map(([, value]) => value);
    const [type, ...others] = new Set(values.map((value) => typeof value));
    return { ...(others.length === 0 && { type }), enum: values };
  }

  /** A schema's references start from its own root, which is no longer the document's. */
  #embed({ $schema: _dialect, $defs = {}, ...root }: JsonSchema, direction: Direction): JsonSchema {
    const locals = new Map(Object.entries($defs as Record<string, JsonSchema>));
    const isRecursive = /"\$ref":"#(?!\/\$defs\/)/.test(JSON.stringify([root, $defs]));
    if (isRecursive) locals.set("", root);

    const prefix = `Schema${this.definitions.size + 1}`;
    const clashes = new Map<string, number>();
    const nameOf = (local: string): string => {
      const id = local.replace(/[^\w.-]/g, "_");
      if (local === "" || MADE_UP_NAME.test(local))
        return local === "" ? prefix : `${prefix}.${id}`;
      const count = clashes.get(local) ?? 0;
      return count === 0
        ? id
        : `${id}${direction === "input" ? "Input" : "Output"}${count > 1 ? count : ""}`;
    };
    const relink = (node: JsonSchema): JsonSchema =>
      JSON.parse(JSON.stringify(node), (key, value) => {
        if (key !== "$ref" || typeof value !== "string" || !value.startsWith("#")) return value;
        const [start = "", local = ""] = /^#(?:\/\$defs\/([^/]+))?/.exec(value) ?? [];
        return `${this.#pointer}/${nameOf(local)}${value.slice(start.length)}`;
      });

    // An id keeps its name unless another schema has it. A new name changes those that refer to it.
    const findClash = (): string | undefined =>
      [...locals].find(([local, schema]) => {
        const known = nameOf(local).startsWith(prefix)
          ? undefined
          : this.definitions.get(nameOf(local));
        return known !== undefined && openForm(known) !== openForm(relink(schema));
      })?.[0];
    for (let local = findClash(); local !== undefined; local = findClash()) {
      clashes.set(local, (clashes.get(local) ?? 0) + 1);
    }
    for (const [local, schema] of locals) {
      if (direction === "input" || !this.definitions.has(nameOf(local)))
        this.definitions.set(nameOf(local), relink(schema));
    }
    return relink(isRecursive ? { $ref: "#" } : root);
  }
}

interface ObjectSchema {
  readonly properties?: Readonly<Record<string, JsonSchema>>;
  readonly required?: readonly string[];
  readonly allOf?: readonly JsonSchema[];
  readonly anyOf?: readonly JsonSchema[];
  readonly oneOf?: readonly JsonSchema[];
}

/** Zod's output differs from its input in that it has no other keys, which is not worth a second name. */
function openForm(schema: JsonSchema): string {
  return JSON.stringify(schema, (key, value) =>
    key === "additionalProperties" && value === false ? undefined : value,
  );
}

export function toObjectSchema(properties: readonly Property[]): JsonSchema {
  const required = properties.filter(({ isRequired }) => isRequired).map(({ name }) => name);
  return {
    type: "object",
    properties: Object.fromEntries(properties.map(({ name, schema }) => [name, schema])),
    ...(required.length > 0 && { required }),
  };
}

export function isBinary(declared: Declared): boolean {
  const target = targetOf(declared);
  return typeof target === "string" && (BUILT_IN[target] === BINARY || target === "parts");
}

/** A schema is asked whether it takes a missing value. One that answers later counts as required. */
export function isRequired(declared: Declared): boolean {
  const { presence, isList, target } = traitsOf(declared);
  if (presence !== "required" || isList || !isSchema(target)) return presence === "required";
  const result = target["~standard"].validate(undefined);
  if (!(result instanceof Promise)) return result.issues !== undefined;
  result.catch(ignore);
  return true;
}
