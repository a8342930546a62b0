import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, Middleware } from "../contract/context.ts";
import { isOwnOrigin } from "../exchange/origin.ts";
import type { FeatureView } from "../exchange/seam.ts";
import { compileOrigins } from "../http/cors.ts";
import { ForbiddenError } from "../http/errors.ts";
import { builtInMiddleware } from "../pipeline/built-in-middleware.ts";

/** Which requests from other origins `csrf` lets through. */
export interface CsrfOptions {
  /** The other origins whose pages may change things. Those that `cors` names are trusted too. */
  readonly origins?: readonly string[] | ((origin: string) => boolean);
  /** Leaves a request unchecked, such as the form that an identity provider posts back. */
  readonly skip?: (context: Context) => boolean;
}

/**
 * Refuses a request that changes something, if a browser sends it for a page of another origin.
 *
 * @example
 * createApp({ routes: [], middleware: [csrf({ origins: ["https://admin.example.com"] })] });
 */
export function csrf(options: CsrfOptions = {}): Middleware {
  const { origins = [], skip, ...unknown } = options;
  refuseUnknown("option of csrf", unknown);
  const isListed = compileOrigins(origins, "csrf.origins");
  if (isListed === undefined)
    throw setupError("SOKLET_UNSAFE_OPTION", 'csrf.origins cannot be "*". Use skip instead.');

  return builtInMiddleware((exchange, next) => {
    const { method } = exchange.message;
    if (method === "GET" || method === "HEAD" || method === "OPTIONS") return next();
    const origin = exchange.message.header("origin");
    const isAllowed =
      !isCrossOrigin(exchange, origin) ||
      (origin !== undefined && (isListed(origin) === true || isTrustedByCors(exchange, origin))) ||
      skip?.(exchange.context) === true;
    if (isAllowed) return next();
    throw new ForbiddenError("Pages of another origin may not send this request.");
  });
}

/** Browsers send `Sec-Fetch-Site` only to secure origins. A client that sends neither header is no browser. */
function isCrossOrigin({ message, context }: FeatureView, origin: string | undefined): boolean {
  const site = message.header("sec-fetch-site");
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  return origin !== undefined && !isOwnOrigin(origin, context.url);
}

/** To let all origins read without cookies says nothing of who may act with them. */
function isTrustedByCors({ app, settings }: FeatureView, origin: string): boolean {
  const { origins, credentials } = app.options.cors ?? {};
  const isChosen = credentials === true || (Array.isArray(origins) && !origins.includes("*"));
  return isChosen && settings.cors?.allows(origin) === true;
}
