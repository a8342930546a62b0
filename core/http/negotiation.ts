import { indexOrEnd } from "../base/text.ts";
import { splitList } from "./headers.ts";

/**
 * The members of an `Accept` or `Accept-Encoding` header in lower case, with their weights. Every
 * app bundles this, and `@remix-run/headers` would let `*` overrule `gzip;q=0`.
 */
export function parseWeights(header: string | undefined): Map<string, number> {
  const weights = new Map<string, number>();
  for (const member of splitList(header?.toLowerCase())) {
    const name = member.slice(0, indexOrEnd(member, ";", 0)).trimEnd();
    const weight = Number(/;\s*q=([\d.]+)/.exec(member)?.[1] ?? 1) || 0;
    weights.set(name, Math.max(weight, weights.get(name) ?? 0));
  }
  return weights;
}

/** How much a client wants a media type, by the most specific member that covers it. */
export function weightOfType(weights: ReadonlyMap<string, number>, type: string): number {
  return weights.get(type) ?? weights.get(type.replace(/\/.*/, "/*")) ?? weights.get("*/*") ?? 0;
}
