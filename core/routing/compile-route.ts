import { setupError } from "../base/setup-error.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Routes } from "../contract/routes.ts";
import type { CompiledRoute, Endpoint } from "../exchange/seam.ts";
import type { Settings } from "../exchange/settings.ts";
import { withRouteLimits } from "../http/limits.ts";
import { compileInputs } from "../inputs/compile-inputs.ts";
import { Pattern } from "../paths/pattern.ts";
import { DeclaredResponses } from "../responses/declared-responses.ts";
import { chainInterceptors, keepingScope, withGuardsOnce } from "./interceptors.ts";

const NO_META = Object.freeze({});

export function compileRoute(endpoint: Endpoint, settings: Settings): CompiledRoute {
  const { method, inputs } = endpoint;
  if (inputs.responses && endpoint.prepare)
    throw setupError("SOKLET_INVALID_RESPONSES", "only an HTTP route can declare responses");
  const declared = inputs.responses && new DeclaredResponses(inputs.responses);
  const handler = declared?.aroundHandler(endpoint.handler) ?? endpoint.handler;
  const pattern = new Pattern(endpoint.path);
  const info: RouteInfo = Object.freeze({
    method,
    path: pattern.toString(),
    meta: inputs.meta ?? NO_META,
  });

  const interceptors = withGuardsOnce([
    ...(endpoint.isPublic ? [] : settings.interceptors),
    ...(inputs.interceptors ?? []),
  ]);
  // Inputs are read inside the interceptors, so that a refusal comes before an upload is read.
  const readInputsAndHandle = compileInputs(
    inputs,
    { pattern, info, settings, compileBody: endpoint.compileBody },
    interceptors.length > 0 ? keepingScope(handler) : handler,
  );
  const intercepted = chainInterceptors(interceptors, readInputsAndHandle);
  const areAllGuards = interceptors.every(({ doc }) => doc !== undefined);
  const run = declared && !areAllGuards ? declared.aroundInterceptors(intercepted) : intercepted;

  const limits = withRouteLimits(settings.limits, inputs.limits);
  return { method, pattern, info, limits, endpoint, interceptors, run };
}

/** The one compiled route that a declared one became, under whatever groups. */
export function findCompiled(
  routes: Iterable<CompiledRoute>,
  declared: Routes,
): CompiledRoute | undefined {
  const originals = ((declared.endpoints ?? []) as readonly Endpoint[]).map(
    (endpoint) => endpoint.original ?? endpoint,
  );
  const found = [...routes].filter(({ endpoint }) =>
    originals.includes(endpoint.original ?? endpoint),
  );
  return found.length === 1 ? found[0] : undefined;
}
