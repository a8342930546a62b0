import { parseInstant } from "./time-parsers.ts";

/** The form that a 400 asks for, and a reader of trimmed text that gives nothing, or throws, for another. */
export type Parser = readonly [expected: string, parse: (text: string) => unknown];

// Bounded, since reading a bigint takes quadratic time.
export const INTEGER = /^[+-]?\d{1,1000}$/;
const FLOAT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

function parseNumber(text: string): number | undefined {
  const value = FLOAT.test(text) ? Number(text) : undefined;
  return Number.isFinite(value) ? value : undefined;
}

export function parseBoolean(text: string): boolean | undefined {
  if (/^(?:true|yes|on|1)$/i.test(text)) return true;
  return /^(?:false|no|off|0)$/i.test(text) ? false : undefined;
}

function parseUrl(text: string): URL | undefined {
  const url = new URL(text);
  // Without a host, "localhost:3000" would pass as a URL with the scheme "localhost".
  return url.host === "" ? undefined : url;
}

/** The built-in types that a constructor stands for. An app can use these without bundling `t`. */
export const CONSTRUCTOR_TYPES: ReadonlyMap<
  unknown,
  { readonly target: string; readonly parser?: Parser }
> = /* @__PURE__ */ new Map<unknown, { target: string; parser?: Parser }>([
  [String, { target: "string" }],
  [Number, { target: "number", parser: ["a number such as 1.5", parseNumber] }],
  [Boolean, { target: "boolean", parser: ["true or false", parseBoolean] }],
  [
    BigInt,
    {
      target: "bigint",
      parser: [
        "a whole number such as 42",
        (text) => (INTEGER.test(text) ? BigInt(text) : undefined),
      ],
    },
  ],
  [
    Date,
    {
      target: "instant",
      parser: ["a date and time with an offset, as YYYY-MM-DDTHH:MM:SSZ", parseInstant],
    },
  ],
  [URL, { target: "url", parser: ["an absolute URL such as https://example.com/", parseUrl] }],
]);
