import type {
  AuthInfo,
  CallToolResult,
  McpServer,
  StandardSchemaWithJSON,
} from "@modelcontextprotocol/server";
import type { Context } from "../contract/context.ts";
import type { Routes } from "../contract/routes.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { AppScope, CompiledRoute } from "../exchange/seam.ts";
import { ANY_METHOD } from "../paths/route-index.ts";
import { findCompiled } from "../routing/compile-route.ts";
import { securityOf } from "../routing/route-doc.ts";
import { callRoute } from "./call-route.ts";
import { callerOf } from "./callers.ts";
import { verifiedCallers } from "./oauth.ts";
import { inputSchemaOf, outputSchemaOf } from "./tool-schemas.ts";

/** Servers are made for each request, and a route's schema does not change. */
const schemas = /* @__PURE__ */ new WeakMap<CompiledRoute, ToolSchemas>();

interface ToolSchemas {
  readonly inputSchema: StandardSchemaWithJSON<object>;
  readonly outputSchema: StandardSchemaWithJSON | undefined;
}

/**
 * Offers routes of the app as tools, under the given names. A call runs the whole pipeline,
 * interceptors included, with the headers and address of the MCP request that made it.
 */
export function addRouteTools(
  server: McpServer,
  context: Context,
  routes: Readonly<Record<string, Routes>>,
): void {
  const opener = exchangeOf(context);
  for (const [name, declared] of Object.entries(routes)) {
    const route = findRoute(opener.app, name, declared);
    const { method, path } = route.info;
    const { summary, description } = route.endpoint.inputs.doc ?? {};
    const { inputSchema, outputSchema } = schemas.get(route) ?? {
      inputSchema: inputSchemaOf(name, route),
      // A writer may wrap the model in what the schema does not describe.
      outputSchema: opener.settings.writers.api ? undefined : outputSchemaOf(route),
    };
    schemas.set(route, { inputSchema, outputSchema });

    const annotations = {
      readOnlyHint: method === "GET",
      idempotentHint: ["GET", "PUT", "DELETE"].includes(method),
    };
    server.registerTool(
      name,
      {
        title: summary,
        description: description ?? summary ?? `${method} ${path}`,
        inputSchema,
        outputSchema,
        annotations,
        scopeChallenge: ({ authInfo }) => authInfo && challengeScopes(route, authInfo),
      },
      (values, { http, mcpReq }): Promise<CallToolResult> =>
        callRoute(
          route,
          values,
          callerOf(http?.req, opener),
          mcpReq.signal,
          outputSchema !== undefined,
        ),
    );
  }
}

function findRoute({ routes }: AppScope, name: string, declared: Routes): CompiledRoute {
  const route = findCompiled(routes, declared);
  // Streams, sockets, static folders and mounts are not calls with one answer.
  if (route && !route.endpoint.prepare && route.method !== ANY_METHOD) return route;
  throw new TypeError(`Tool "${name}" must be one HTTP route that the app has exactly once`);
}

/** Asks for a token with more scopes, unless the caller has those of one of the route's alternatives. */
function challengeScopes(
  route: CompiledRoute,
  caller: AuthInfo,
): { scopes: [string, ...string[]] } | undefined {
  // A route's own `doc` only describes, unless the endpoint has asked for OAuth.
  const own = verifiedCallers.has(caller) ? route.endpoint.inputs.doc?.security : undefined;
  const alternatives = (securityOf(route, own) ?? []).map((each) => Object.values(each).flat());
  const isMet = (scopes: string[]): boolean =>
    scopes.every((scope) => caller.scopes.includes(scope));
  const [wanted] = alternatives;
  if (wanted === undefined || alternatives.some(isMet)) return undefined;
  // With those that it has, so that the new token can do all that the old one could.
  return { scopes: [...new Set([...caller.scopes, ...wanted])] as [string, ...string[]] };
}
