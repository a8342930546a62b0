import { type App, pipelineOf } from "../app.ts";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { RouteDoc } from "../contract/route-doc.ts";
import type { AppScope } from "../exchange/seam.ts";
import type { Pattern } from "../paths/pattern.ts";
import { COMMON_METHODS } from "../paths/route-index.ts";
import { securityOf } from "../routing/route-doc.ts";
import type { JsonSchema } from "../values/built-in-schemas.ts";
import { SchemaWriter } from "../values/json-schema.ts";
import { describeOperation } from "./operation.ts";
import { errorResponse, PROBLEM_SCHEMA } from "./problem-schema.ts";

type Part = Record<string, unknown>;

/** What an OpenAPI document says beside its routes. */
export interface OpenApiOptions {
  readonly title: string;
  readonly version: string;
  readonly description?: string;
  readonly servers?: readonly { readonly url: string; readonly description?: string }[];
  /** OpenAPI's security schemes by name: `{ bearer: { type: "http", scheme: "bearer" } }`. */
  readonly securitySchemes?: Readonly<Record<string, Part>>;
  /** For the routes that name none. */
  readonly security?: RouteDoc["security"];
}

/** An OpenAPI 3.1 document, as plain JSON data that you may change. */
export interface OpenApiDocument extends Part {
  openapi: string;
  info: { title: string; version: string; description?: string };
  paths: Record<string, Record<string, Part>>;
  components: { schemas: Record<string, JsonSchema>; responses: Part; securitySchemes?: Part };
}

/** Describes an app from the inputs that its routes declare. */
export function openApi(app: App, options: OpenApiOptions): OpenApiDocument {
  return describeApp(pipelineOf(app).app, options);
}

export function describeApp(
  { routes, settings }: AppScope,
  options: OpenApiOptions,
): OpenApiDocument {
  const { title, version, description, servers, securitySchemes, security, ...unknown } = options;
  refuseUnknown("option of openApi", unknown);
  if (typeof title !== "string" || typeof version !== "string")
    throw setupError("SOKLET_INVALID_OPTION", "openApi needs a title and a version");
  const reserved = settings.errors?.format ? undefined : { Problem: PROBLEM_SCHEMA };
  const writer = new SchemaWriter("#/components/schemas", reserved);
  const paths: OpenApiDocument["paths"] = {};
  const templates = new Map<string, Template>();

  const shown = routes.filter(
    ({ method, endpoint }) => COMMON_METHODS.includes(method) && !endpoint.inputs.doc?.hidden,
  );
  // OpenAPI cannot tell a remainder from a placeholder, so the more specific route comes first.
  for (const route of shown.toSorted(
    (one, other) => +one.pattern.hasRemainder - +other.pattern.hasRemainder,
  )) {
    checkSchemes(
      securityOf(route, route.endpoint.inputs.doc?.security),
      options,
      `${route.method} ${route.info.path}`,
    );
    // Nor may two paths differ in their names alone, so later routes take those of the first.
    const own = templateOf(route.pattern);
    const shape = own.path.replace(/\{[^{}]*\}/g, "{}");
    const template = templates.get(shape) ?? own;
    templates.set(shape, template);

    const operations = paths[template.path] ?? {};
    operations[route.method.toLowerCase()] ??= describeOperation(
      route,
      template.names,
      writer,
      settings,
    );
    paths[template.path] = operations;
  }
  checkSchemes(security, options, "The document");

  const responses = { Problem: errorResponse(settings.errors, writer) };
  const schemas = Object.fromEntries(writer.definitions);
  const components = { schemas, responses, securitySchemes };
  // The round trip drops what is undefined, and leaves nothing shared with another document.
  return JSON.parse(
    JSON.stringify({
      openapi: "3.1.0",
      info: { title, version, description },
      servers,
      security,
      paths,
      components,
    }),
  );
}

interface Template {
  readonly path: string;
  readonly names: readonly string[];
}

function templateOf({ segments, names }: Pattern): Template {
  const nameOf = (name: string): string =>
    name !== "*" ? name : names.includes("rest") ? "rest-of-path" : "rest";
  const parts = segments.map((segment) =>
    segment.kind === "literal" ? segment.text : `{${nameOf(segment.name)}}`,
  );
  return { path: `/${parts.join("/")}`, names: names.map(nameOf) };
}

function checkSchemes(
  security: RouteDoc["security"],
  { securitySchemes = {} }: OpenApiOptions,
  user: string,
): void {
  const missing = security
    ?.flatMap(Object.keys)
    .find((name) => !Object.hasOwn(securitySchemes, name));
  if (missing !== undefined)
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `${user} names the security scheme "${missing}", which is not among securitySchemes`,
    );
}
