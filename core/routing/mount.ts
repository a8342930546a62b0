import type { Context, Env } from "../contract/context.ts";
import type { Routes } from "../contract/routes.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import { NotFoundError } from "../http/errors.ts";
import { withUrl } from "../http/request-message.ts";
import { ANY_METHOD } from "../paths/route-index.ts";

type FetchFunction = (request: Request, env: Env, context: Context) => unknown;

/** A function from `Request` to `Response`, or an object that has one as `fetch`. */
export type FetchHandler = FetchFunction | { fetch(request: Request): unknown };

/**
 * Hands every request under `prefix` to another Fetch handler, which sees the path without the
 * prefix. A handler that returns nothing, as an itty router does without a match, gives a 404.
 */
export function mount(prefix: string, target: FetchHandler): Routes {
  const fetch: FetchFunction | undefined =
    typeof target === "function" ? target : target?.fetch?.bind(target);
  if (fetch === undefined) {
    throw new TypeError(`Mount ${prefix}: expected a function or an object with fetch()`);
  }

  async function handler(context: Context): Promise<unknown> {
    const exchange = exchangeOf(context);
    const url = new URL(context.url);
    // Frameworks that tell /a from /a/ redirect between them, so the slash has to be kept.
    url.pathname = `/${exchange.remainderSegments().join("/")}`;
    if (exchange.hadTrailingSlash && !url.pathname.endsWith("/")) url.pathname += "/";

    const result = await fetch?.(withUrl(context.request, url.href), context.env, context);
    if (result === undefined) throw new NotFoundError();
    return result;
  }

  const path = `${prefix.replace(/\/\*?$/, "")}/*`;
  return { endpoints: [{ method: ANY_METHOD, path, inputs: {}, handler }] };
}
