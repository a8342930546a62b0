import { withOverrides } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import { HttpError } from "./errors.ts";

/** Bounds on what a request may cost. `Infinity` lifts one. */
export interface Limits {
  /** The size of a request body. 10 MiB by default. */
  readonly bodyBytes: number;
  /** The size of one uploaded file. By default only `bodyBytes` bounds it. */
  readonly fileBytes: number;
  /** The number of parts in a multipart body. 1,000 by default. */
  readonly parts: number;
  /** The number of fields in a query or URL-encoded form. 1,000 by default. */
  readonly fields: number;
  /** The nesting of a JSON body, or of the brackets in a field's name. 64 by default. */
  readonly jsonDepth: number;
  /** The wait for a whole body, or for the next chunk of a streamed one. 60 s by default. */
  readonly readMs: number;
  /** The wait for a handler's result, not counting an upload. 60 s by default. */
  readonly handlerMs: number;
  /** The length of the path and query. 8 KiB by default. */
  readonly urlBytes: number;
  /** The size of all header lines. 16 KiB by default. */
  readonly headerBytes: number;
  /** The number of requests being handled at once. No cap by default. */
  readonly concurrentRequests: number;
}

const APP_WIDE = ["urlBytes", "headerBytes", "concurrentRequests"] as const;

/** The limits that one route can override: those that apply after routing. */
export type RouteLimits = Partial<Omit<Limits, (typeof APP_WIDE)[number]>>;

export const DEFAULT_LIMITS: Limits = {
  bodyBytes: 10 * 1024 * 1024,
  fileBytes: Number.POSITIVE_INFINITY,
  parts: 1000,
  fields: 1000,
  jsonDepth: 64,
  readMs: 60_000,
  handlerMs: 60_000,
  urlBytes: 8 * 1024,
  headerBytes: 16 * 1024,
  concurrentRequests: Number.POSITIVE_INFINITY,
};

const BREACHES: Readonly<Record<keyof Limits, readonly [status: number, what: string]>> = {
  bodyBytes: [413, "The body is too large"],
  fileBytes: [413, "A file is too large"],
  parts: [413, "The form has too many parts"],
  fields: [400, "There are too many fields"],
  jsonDepth: [400, "The input is nested too deeply"],
  readMs: [408, "The request did not arrive in time"],
  handlerMs: [503, "The handler did not answer in time"],
  urlBytes: [414, "The URL is too long"],
  headerBytes: [431, "The headers are too large"],
  concurrentRequests: [503, "Too many requests are being handled"],
};

/** A request passed one of the app's limits. */
export class LimitError extends HttpError {
  override name = "LimitError";
  readonly limit: keyof Limits;

  /** @internal */
  constructor(limit: keyof Limits, limits: Limits) {
    const [status, what] = BREACHES[limit];
    const headers = limit === "concurrentRequests" ? { "retry-after": "1" } : undefined;
    super(status, `${what} (limits.${limit} is ${limits[limit]}).`, { headers });
    this.limit = limit;
  }
}

export function withRouteLimits(appLimits: Limits, overrides: RouteLimits | undefined): Limits {
  const misplaced = overrides && APP_WIDE.find((name) => name in overrides);
  if (misplaced)
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `limits.${misplaced} can only be set for the whole app`,
    );
  return withOverrides<Limits>("limits", appLimits, overrides);
}
