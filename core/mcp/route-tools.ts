import type {
  CallToolResult,
  McpServer,
  StandardSchemaWithJSON,
} from "@modelcontextprotocol/server";
import type { Context } from "../contract/context.ts";
import type { Routes } from "../contract/routes.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { AppScope, CompiledRoute } from "../exchange/seam.ts";
import { describePlaceholders } from "../inputs/describe-path.ts";
import { ANY_METHOD } from "../paths/route-index.ts";
import { findCompiled } from "../routing/compile-route.ts";
import type { JsonSchema } from "../values/built-in-schemas.ts";
import { isSchema } from "../values/input-type.ts";
import { isBinary, isRequired, SchemaWriter, toObjectSchema } from "../values/json-schema.ts";
import { callRoute } from "./call-route.ts";
import { callerOf } from "./callers.ts";

/** Servers are made for each request, and a route's schema does not change. */
const schemas = /* @__PURE__ */ new WeakMap<CompiledRoute, StandardSchemaWithJSON<object>>();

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
    const inputSchema = schemas.get(route) ?? toolSchemaOf(name, route);
    schemas.set(route, inputSchema);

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
        annotations,
      },
      (values, { http, mcpReq }): Promise<CallToolResult> =>
        callRoute(route, values, callerOf(http?.req, opener), mcpReq.signal),
    );
  }
}

function findRoute({ routes }: AppScope, name: string, declared: Routes): CompiledRoute {
  const route = findCompiled(routes, declared);
  // Streams, sockets, static folders and mounts are not calls with one answer.
  if (route && !route.endpoint.prepare && route.method !== ANY_METHOD) return route;
  throw new TypeError(`Tool "${name}" must be one HTTP route that the app has exactly once`);
}

function toolSchemaOf(
  name: string,
  { endpoint: { inputs }, pattern }: CompiledRoute,
): StandardSchemaWithJSON<object> {
  const { query = {}, form = {}, body } = inputs;
  if ([...(isSchema(form) ? [] : Object.values(form)), body ?? String].some(isBinary)) {
    throw new TypeError(
      `Tool "${name}" cannot take files or bytes, which a JSON argument does not hold`,
    );
  }

  const writer = new SchemaWriter("#/$defs");
  const properties: Record<string, JsonSchema> = {};
  const sources = {
    params: describePlaceholders(pattern, inputs, writer),
    query: writer.propertiesOf(query),
    form: writer.propertiesOf(form),
  };
  for (const [source, fields] of Object.entries(sources)) {
    // A schema may take names that it cannot list, as a record does.
    const isOpen = source !== "params" && isSchema(inputs[source as "query" | "form"] ?? {});
    if (fields.length > 0 || isOpen) properties[source] = toObjectSchema(fields);
  }
  const required = Object.keys(properties).filter((source) => properties[source]?.required);
  if (body !== undefined) properties.body = writer.write(body);
  if (body !== undefined && isRequired(body)) required.push("body");

  const $defs = writer.definitions.size > 0 ? Object.fromEntries(writer.definitions) : undefined;
  const schema = {
    type: "object",
    properties,
    required,
    additionalProperties: false,
    ...($defs && { $defs }),
  };
  return {
    "~standard": {
      version: 1,
      vendor: "soklet-ts",
      // The route checks the values, and its 400 names each bad one. Only their grouping is checked here.
      validate(value) {
        const stray = Object.keys(Object(value)).find((key) => !Object.hasOwn(properties, key));
        const message = `"${stray}" is not an argument. Give: ${Object.keys(properties).join(", ") || "none"}`;
        return stray === undefined ? { value: Object(value) } : { issues: [{ message }] };
      },
      jsonSchema: { input: () => schema, output: () => schema },
    },
  };
}
