import type { FeatureView } from "../exchange/seam.ts";

/**
 * The exchange behind each `Request` that the SDK was given. A session's server outlives the request
 * that made it, so each message has to find its own caller.
 */
export const callers: WeakMap<object, FeatureView> = /* @__PURE__ */ new WeakMap();

export function callerOf(request: object | undefined, fallback: FeatureView): FeatureView {
  return (request && callers.get(request)) ?? fallback;
}
