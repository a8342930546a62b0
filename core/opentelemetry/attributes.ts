import type { Attributes } from "@opentelemetry/api";
import type { Context, RouteInfo } from "../contract/context.ts";
import { methodLabel } from "../metrics/labels.ts";

export function requestAttributes(context: Pick<Context, "method" | "url" | "route">): Attributes {
  const method = methodLabel(context);
  return {
    "http.request.method": method === "OTHER" ? "_OTHER" : method,
    "url.scheme": context.url.protocol.slice(0, -1),
  };
}

export const routeAttribute = ({ path }: RouteInfo): Attributes => ({ "http.route": path });

export function responseAttributes({ route }: Context, status: number): Attributes {
  return {
    ...(route && routeAttribute(route)),
    ...(status >= 500 && { "error.type": String(status) }),
    "http.response.status_code": status,
  };
}
