import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, Env } from "../contract/context.ts";
import type { Routes } from "../contract/routes.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { MOUNTABLE_APPS, takesWebSocketAt } from "../exchange/services.ts";
import type { MatchedRoute } from "../exchange/views.ts";
import { NotFoundError } from "../http/errors.ts";
import { ANY_METHOD } from "../paths/route-index.ts";
import { adoptApp, callApp } from "./mounted-app.ts";

type FetchFunction = (request: Request, env: Env, context: Context) => unknown;

/** A function from `Request` to `Response`, or an object that has one as `fetch`. */
export type FetchHandler = FetchFunction | { fetch(request: Request): unknown };

/** How `mount` passes requests on. */
export interface MountOptions {
  /** Leaves the prefix in the URL, for a handler that is configured with its full path. */
  readonly keepPrefix?: boolean;
}

/**
 * Hands every request under `prefix` to another app or Fetch handler, which sees the path without
 * the prefix. A handler that returns nothing, as an itty router does without a match, gives a 404.
 *
 * @example
 * mount("/legacy", (request) => new Response(new URL(request.url).pathname));
 */
export function mount(prefix: string, target: FetchHandler, options: MountOptions = {}): Routes {
  const { keepPrefix = false, ...unknown } = options;
  refuseUnknown("option of mount", unknown);
  const fetch: FetchFunction | undefined =
    typeof target === "function" ? target : target?.fetch?.bind(target);
  if (fetch === undefined) {
    throw setupError(
      "SOKLET_INVALID_ROUTE",
      `Mount ${prefix}: expected a function or an object with fetch()`,
    );
  }
  const app = MOUNTABLE_APPS.get(target);

  function innerPath(path: string, { pattern }: MatchedRoute): string {
    return keepPrefix ? path : `/${path.split("/").slice(pattern.segments.length).join("/")}`;
  }

  async function handler(context: Context): Promise<unknown> {
    const exchange = exchangeOf(context);
    const url = new URL(context.url);
    url.pathname = innerPath(exchange.path, exchange.route as MatchedRoute);
    // Frameworks that tell /a from /a/ redirect between them, so the slash has to be kept.
    if (exchange.hadTrailingSlash && !url.pathname.endsWith("/")) url.pathname += "/";

    const request = exchange.body.requestAt(url.href);
    const result = await (app
      ? callApp(app, request, exchange)
      : fetch?.(request, context.env, context));
    if (result === undefined) throw new NotFoundError();
    return result;
  }

  const endpoint: Endpoint = {
    method: ANY_METHOD,
    path: `${prefix.replace(/\/\*?$/, "")}/*`,
    inputs: {},
    handler,
    prepare:
      app && ((outer, { info }) => adoptApp(outer, app, keepPrefix ? "" : info.path.slice(0, -2))),
    takesWebSocket: app && ((path, route) => takesWebSocketAt(app, innerPath(path, route))),
  };
  return { endpoints: [endpoint] };
}
