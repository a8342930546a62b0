import type { MatchedRoute } from "../exchange/views.ts";
import type { HeaderFields } from "../http/headers.ts";
import type { Reply } from "../http/reply.ts";

interface Sent {
  fields: HeaderFields;
  init: ResponseInit | undefined;
}

const lastSent = /* @__PURE__ */ new WeakMap<MatchedRoute, Sent>();

/**
 * A ready `ResponseInit`, if a route sends the same headers as it did last time. Bun and workerd
 * copy a `Headers` faster than they read an object.
 */
export function sharedInit(
  { status, headers, cookies }: Reply,
  route: MatchedRoute | undefined,
): ResponseInit | undefined {
  if (status !== 200 || cookies !== undefined || route === undefined) return undefined;
  const last = lastSent.get(route);
  if (last === undefined) {
    lastSent.set(route, { fields: headers, init: undefined });
  } else if (last.fields === headers || isSame(last.fields, headers)) {
    last.init ??= { headers: new Headers(headers) };
  } else {
    last.fields = headers;
    last.init = undefined;
  }
  return last?.init;
}

function isSame(one: HeaderFields, other: HeaderFields): boolean {
  for (const name in one) if (one[name] !== other[name]) return false;
  for (const name in other) if (one[name] !== other[name]) return false;
  return true;
}
