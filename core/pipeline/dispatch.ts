import { andThen } from "../base/maybe-promise.ts";
import type { Exchange } from "../exchange/exchange.ts";
import type { CompiledRoute } from "../exchange/seam.ts";
import { reportUnreadable } from "../exchange/unreadable.ts";
import { isPreflight } from "../http/cors.ts";
import { MethodNotAllowedError, NotFoundError } from "../http/errors.ts";
import { LimitError } from "../http/limits.ts";
import { isRequest, toNativeRequest } from "../http/look-alikes.ts";
import { isFetchMethod } from "../http/message.ts";
import { Reply } from "../http/reply.ts";
import { RequestMessage } from "../http/request-message.ts";
import type { RouteIndex } from "../paths/route-index.ts";
import { NO_CONTENT } from "../responses/to-reply.ts";

type Router = RouteIndex<CompiledRoute>;

/** Routes a request, and gives the route's result, or a promise of it. */
export function dispatch(exchange: Exchange, router: Router): unknown {
  const { message, settings } = exchange;
  const { target, method } = message;
  if (target === "*") return NO_CONTENT;
  if (settings.wrapRequest === undefined || !isFetchMethod(method)) return route(exchange, router);
  const { context } = exchange;
  const { request } = context;
  return andThen(settings.wrapRequest(request, context), (wrapped) => {
    if (wrapped !== undefined && !isRequest(wrapped)) return wrapped;
    if (wrapped && wrapped !== request)
      exchange.rewrite(new RequestMessage(toNativeRequest(wrapped)));
    return route(exchange, router);
  });
}

function route(exchange: Exchange, router: Router): unknown {
  const { message, path, settings } = exchange;
  if (settings.cors !== undefined && isPreflight(message)) {
    return settings.cors.preflight(message, allowedMethods(path, router));
  }

  const found = isFetchMethod(message.method) ? router.find(message.method, path) : undefined;
  const values =
    found?.pattern.names.length === 0 ? exchange.pathValues : found?.pattern.match(path);
  if (found === undefined || values === undefined) return answerUnrouted(exchange, router);

  exchange.route = found;
  exchange.pathValues = values;
  exchange.limits = found.limits;
  exchange.announce();
  if (message.hasBody && (message.declaredBytes ?? 0) > found.limits.bodyBytes) {
    throw reportUnreadable(exchange, new LimitError("bodyBytes", found.limits));
  }
  found.endpoint.begin?.(exchange);
  return found.run(exchange);
}

function answerUnrouted({ message, path }: Exchange, router: Router): Reply {
  const headers = { allow: allowedMethods(path, router).join(", ") };
  if (message.method === "OPTIONS") return new Reply(204, headers, null);
  throw new MethodNotAllowedError(`This path allows ${headers.allow}.`, { headers });
}

function allowedMethods(path: string, router: Router): string[] {
  const methods = router.allowedMethods(path);
  if (methods.length === 0) throw new NotFoundError("No route has this path.");
  return methods;
}
