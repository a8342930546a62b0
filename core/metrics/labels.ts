import type { Context } from "../contract/context.ts";
import type { Labels } from "../contract/metrics.ts";
import { COMMON_METHODS } from "../paths/route-index.ts";

export type LabelSource = Pick<Context, "method" | "route">;

/** The template of the matched route, so that no client can invent a label. */
export function routeLabel({ route }: LabelSource): string {
  return route?.path ?? "unmatched";
}

/** The method, if it is a common one or a route declares it. */
export function methodLabel({ method, route }: LabelSource): string {
  return (method === route?.method && method !== "*") || COMMON_METHODS.includes(method)
    ? method
    : "OTHER";
}

export function statusClassLabel(status: number): string {
  return `${Math.floor(status / 100)}xx`;
}

export function requestLabels(source: LabelSource, status: number): Labels {
  return {
    method: methodLabel(source),
    route: routeLabel(source),
    status_class: statusClassLabel(status),
  };
}
