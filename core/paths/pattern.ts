import { IttyRouter } from "itty-router/IttyRouter";
import { setupError } from "../base/setup-error.ts";
import { BadRequestError } from "../http/errors.ts";
import { decodeSegment, encodeSegment } from "./canonical-path.ts";

export type Segment =
  | { readonly kind: "literal"; readonly text: string }
  | { readonly kind: "placeholder" | "remainder"; readonly name: string };

const PLACEHOLDER = /^(?:\{([\w$-]+)(\*)?\}|:([\w$-]+))$/;
const PLAIN_LITERAL = /^\w[\w.-]*$/;
const DOT_SEGMENT = /(?:^|[/\\])\.\.?(?:[/\\]|$)/;

/** A parsed route path such as `/users/{id}`. */
export class Pattern {
  readonly segments: readonly Segment[];
  /** The placeholders' names, in order. An anonymous remainder is named `*`. */
  readonly names: readonly string[];
  readonly hasRemainder: boolean;
  #matcher: RegExp | undefined;

  constructor(path: string) {
    if (!path.startsWith("/"))
      throw setupError("SOKLET_INVALID_PATH", 'a path must start with "/"');
    const trimmed = path.endsWith("/") ? path.slice(0, -1) : path;
    this.segments = trimmed.split("/").slice(1).map(parseSegment);
    this.hasRemainder = this.segments.at(-1)?.kind === "remainder";

    const names: string[] = [];
    for (const segment of this.segments) {
      if (segment.kind === "literal") continue;
      if (names.includes(segment.name))
        throw setupError("SOKLET_INVALID_PATH", `"${segment.name}" is used twice`);
      if (segment.kind === "remainder" && segment !== this.segments.at(-1)) {
        throw setupError("SOKLET_INVALID_PATH", "a remainder must be the last segment");
      }
      names.push(segment.name);
    }
    this.names = names;
  }

  /** The decoded placeholder values, in the order of `names`, if the canonical path matches. */
  match(path: string): string[] | undefined {
    // Compiled on first use, so that a cold start does not pay for routes that nobody calls.
    this.#matcher ??= compileMatcher(this.segments);
    const captures = this.#matcher.exec(path);
    if (captures === null) return undefined;

    const values = new Array<string>(this.names.length);
    const placeholders = this.names.length - (this.hasRemainder ? 1 : 0);
    // itty gives a placeholder two groups, the value second, and a wildcard one with its slash.
    for (let n = 0; n < placeholders; n++) values[n] = decodeSegment(captures[2 * n + 2] ?? "");
    if (this.hasRemainder)
      values[placeholders] = decodeRemainder(captures[2 * placeholders + 1] ?? "/");
    return values;
  }

  /** The path written with `{name}` placeholders, whichever way it was declared. */
  toString(): string {
    return `/${this.segments.map(formatSegment).join("/")}`;
  }
}

function parseSegment(text: string): Segment {
  if (PLAIN_LITERAL.test(text)) return { kind: "literal", text };
  if (text === "*") return { kind: "remainder", name: "*" };
  const [, braced, star, afterColon] = PLACEHOLDER.exec(text) ?? [];
  const name = braced ?? afterColon;
  if (name !== undefined) return { kind: star ? "remainder" : "placeholder", name };

  if (/^:|[{}*?#\\]/.test(text)) {
    throw setupError(
      "SOKLET_INVALID_PATH",
      `"${text}" is neither a literal nor a whole-segment placeholder such as {id}, :id or {rest*}` +
        " (percent-encode a special character to match it literally)",
    );
  }
  const literal = respellLiteral(text);
  if (/^\.{0,2}$/.test(literal))
    throw setupError("SOKLET_INVALID_PATH", "a path cannot have an empty or dot segment");
  return { kind: "literal", text: literal };
}

function respellLiteral(text: string): string {
  try {
    return encodeSegment(decodeURIComponent(text));
  } catch {
    throw setupError(
      "SOKLET_INVALID_PATH",
      `"${text}" is not percent-encoded UTF-8 (write a literal % as %25)`,
    );
  }
}

function formatSegment(segment: Segment): string {
  if (segment.kind === "literal") return segment.text;
  if (segment.kind === "placeholder") return `{${segment.name}}`;
  return segment.name === "*" ? "*" : `{${segment.name}*}`;
}

function compileMatcher(segments: readonly Segment[]): RegExp {
  const parts = segments.map((segment, position) => {
    if (segment.kind !== "literal") return segment.kind === "remainder" ? "*" : `:p${position}`;
    // itty copies literals into its expression unescaped, and a \xNN survives its rewriting.
    return segment.text.replace(/\W/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`);
  });
  const [entry] = IttyRouter().all(`/${parts.join("/")}`).routes;
  if (entry === undefined) throw new Error("itty-router did not compile the pattern");
  // Values are read by position, and named groups would make an object for each match.
  return new RegExp(entry[1].source.replace(/\(\?<p\d+>/g, "("));
}

function decodeRemainder(withSlash: string): string {
  const remainder = decodeSegment(withSlash.slice(1));
  // An encoded slash must not bring back the dot segments that the canonical path resolved.
  if (DOT_SEGMENT.test(remainder))
    throw new BadRequestError("The path has an encoded dot segment.");
  return remainder;
}
