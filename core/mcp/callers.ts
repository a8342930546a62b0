import type { Exchange } from "../exchange/exchange.ts";

/**
 * The exchange behind each `Request` that the SDK was given. A session's server outlives the request
 * that made it, so each message has to find its own caller.
 */
export const callers: WeakMap<object, Exchange> = /* @__PURE__ */ new WeakMap();

export function callerOf(request: object | undefined, fallback: Exchange): Exchange {
  return (request && callers.get(request)) ?? fallback;
}
