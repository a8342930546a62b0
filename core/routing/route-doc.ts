import type { RouteDoc } from "../contract/route-doc.ts";
import type { CompiledRoute } from "../exchange/seam.ts";

/** Alternatives, each of which names the schemes and scopes that it needs. */
export type Security = NonNullable<RouteDoc["security"]>;

/** What a request needs to pass all of a route's guards, and `own` too. */
export function securityOf({ interceptors }: CompiledRoute, own?: Security): Security | undefined {
  const demands = [...interceptors.map(({ doc }) => doc?.security), own].filter(
    (security) => security?.length,
  ) as Security[];
  return demands.length === 0 ? own : demands.reduce(needingBoth);
}

function needingBoth(first: Security, second: Security): Security {
  const pairs = first.flatMap((one) =>
    second.map((other) =>
      Object.fromEntries(
        Object.keys({ ...one, ...other }).map((scheme) => [
          scheme,
          [...new Set([...(one[scheme] ?? []), ...(other[scheme] ?? [])])],
        ]),
      ),
    ),
  );
  return [...new Map(pairs.map((pair) => [JSON.stringify(pair), pair])).values()];
}

/** Every status that a route or its guards describe. What is enforced wins. */
export function describedResponsesOf({
  interceptors,
  endpoint: { inputs },
}: CompiledRoute): NonNullable<RouteDoc["responses"]> {
  const ofGuards = interceptors.map(({ doc }) => ({
    ...(doc?.security?.length && { 401: null }),
    ...doc?.responses,
  }));
  return Object.assign({}, ...ofGuards, inputs.doc?.responses, inputs.responses);
}
