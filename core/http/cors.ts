import { setupError } from "../base/setup-error.ts";
import { fixed } from "./fixed-headers.ts";
import { checkHeaderName, type HeaderFields, splitList, TOKEN } from "./headers.ts";
import type { Message } from "./message.ts";
import { Reply } from "./reply.ts";

/** Which other origins may call the app from a browser, and with what. */
export interface CorsOptions {
  /** Who may call from a browser: `"*"` for all, a list of origins, or a test of your own. */
  readonly origins: "*" | readonly string[] | ((origin: string) => boolean);
  /** Whether calls may carry cookies. It cannot go with `"*"`. */
  readonly credentials?: boolean;
  /** The request headers that a preflight allows. By default, those that it asks for. */
  readonly allowHeaders?: readonly string[];
  /** The response headers that scripts may read. */
  readonly exposeHeaders?: readonly string[];
  /** How long browsers may remember a preflight. 600 by default. */
  readonly maxAgeSeconds?: number;
}

const PREFLIGHT_VARY = "Access-Control-Request-Method, Access-Control-Request-Headers";
const NOT_GRANTED = /* @__PURE__ */ fixed({ vary: "Origin" });

export class Cors {
  /** Absent when every origin is allowed. */
  readonly #isListed: ((origin: string) => boolean) | undefined;
  readonly #granted: HeaderFields;
  /** The whole answer for each origin of a list, or for `*`. */
  readonly #grants = new Map<string, HeaderFields>();
  readonly #allowHeaders: string | undefined;
  readonly #maxAge: string;

  constructor({
    origins,
    credentials,
    allowHeaders,
    exposeHeaders,
    maxAgeSeconds = 600,
  }: CorsOptions) {
    this.#isListed = compileOrigins(origins);
    if (credentials && this.#isListed === undefined) {
      throw setupError(
        "SOKLET_UNSAFE_OPTION",
        'cors: "*" with credentials would let any site act as your users. List the origins.',
      );
    }
    if (!Number.isInteger(maxAgeSeconds) || maxAgeSeconds < 0) {
      throw setupError(
        "SOKLET_INVALID_OPTION",
        "cors.maxAgeSeconds must be a whole number, 0 or more",
        { type: RangeError },
      );
    }
    this.#granted = {
      ...(credentials && { "access-control-allow-credentials": "true" }),
      ...(exposeHeaders?.length && { "access-control-expose-headers": joinNames(exposeHeaders) }),
    };
    if (this.#isListed === undefined)
      this.#grants.set("*", fixed({ ...this.#granted, "access-control-allow-origin": "*" }));
    else if (Array.isArray(origins))
      for (const origin of origins.filter(this.#isListed))
        this.#grants.set(origin, fixed(this.#grant(origin)));
    this.#allowHeaders = allowHeaders && joinNames(allowHeaders);
    this.#maxAge = String(maxAgeSeconds);
  }

  allows(origin: string): boolean {
    // Strictly true, so that the promise of an async test does not let everybody in.
    return this.#isListed === undefined || this.#isListed(origin) === true;
  }

  /** The headers that every response to this request gets, errors included. */
  headersFor(message: Message): HeaderFields {
    const origin = this.#isListed === undefined ? "*" : message.header("origin");
    if (origin === undefined) return NOT_GRANTED;
    return this.#grants.get(origin) ?? (this.allows(origin) ? this.#grant(origin) : NOT_GRANTED);
  }

  #grant(origin: string): HeaderFields {
    return { ...this.#granted, "access-control-allow-origin": origin, vary: "Origin" };
  }

  /** Answers a preflight with the methods that the path really has. */
  preflight(message: Message, methods: readonly string[]): Reply {
    const headers: Record<string, string> = { allow: methods.join(", "), vary: PREFLIGHT_VARY };
    if (this.allows(message.header("origin") ?? "")) {
      const asked = splitList(message.header("access-control-request-headers"));
      const allowed = this.#allowHeaders ?? asked.filter((name) => TOKEN.test(name)).join(", ");
      if (allowed !== "") headers["access-control-allow-headers"] = allowed;
      headers["access-control-allow-methods"] = methods.join(", ");
      headers["access-control-max-age"] = this.#maxAge;
    }
    return new Reply(204, headers, null);
  }
}

export function isPreflight(message: Message): boolean {
  return (
    message.method === "OPTIONS" &&
    message.header("origin") !== undefined &&
    message.header("access-control-request-method") !== undefined
  );
}

export function compileOrigins(
  origins: CorsOptions["origins"],
  option = "cors.origins",
): ((origin: string) => boolean) | undefined {
  if (typeof origins === "function") return origins;
  if (origins === "*") return undefined;
  if (!Array.isArray(origins))
    throw setupError("SOKLET_INVALID_OPTION", `${option} must be "*", a list or a function`);
  if (origins.includes("*")) return undefined;
  const listed = new Set(origins.map((origin) => normalizeOrigin(origin, option)));
  return (origin) => listed.has(origin);
}

function normalizeOrigin(origin: string, option: string): string {
  if (!/^[a-z][\w+.-]*:\/\/[^/?#*@]+\/?$/i.test(origin) || !URL.canParse(origin)) {
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `${option}: "${origin}" is not an origin such as https://example.com`,
    );
  }
  const { protocol, host } = new URL(origin);
  return `${protocol}//${host}`;
}

function joinNames(names: readonly string[]): string {
  names.forEach(checkHeaderName);
  return names.join(", ");
}
