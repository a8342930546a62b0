import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, Interceptor } from "../contract/context.ts";
import type { Checked, Inputs, InputValues, NoInputs } from "../contract/inputs.ts";
import type { Responses } from "../contract/responses.ts";
import type { Group, Routes } from "../contract/routes.ts";
import type { CompileBody } from "../exchange/input-step.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { compileFormOrBody } from "../inputs/form-or-body.ts";
import type { Answer } from "../responses/answer-types.ts";

/** What a handler receives: the context, and the inputs that its route declares. */
export type HandlerContext<Path extends string = string, In extends Inputs = NoInputs> = Context &
  InputValues<Path, In>;

export type Handler<Path extends string, In extends Inputs, Result> = (
  context: HandlerContext<Path, In>,
) => Result;

/** Inferred apart from the inputs, so that a helper with generic inputs can still pass a handler on. */
export interface Declaring<Declared> {
  readonly responses?: Declared;
}

type CheckedHandler<
  Path extends string,
  In extends Inputs,
  Result,
  Declared,
> = number extends keyof Declared
  ? (context: HandlerContext<Path, In>) => Result
  : (context: HandlerContext<Path, In>) => Answer<Declared> | PromiseLike<Answer<Declared>>;

/** A route. `Line` is its method and path, such as `"GET /users/{id}"`. */
export interface Route<Line extends string = string, In = Inputs, Result = unknown> extends Routes {
  /** Carries types only, and is absent at run time. */
  readonly "~route"?: { line: Line; inputs: In; result: Result };
}

export interface GroupOptions {
  /** Run after the app's interceptors and before each route's own. */
  readonly interceptors?: readonly Interceptor[];
  /** Merged into each route's `meta`; the route's own keys win. */
  readonly meta?: Inputs["meta"];
}

interface RouteFunction<Method extends string> {
  <Path extends string, Result>(
    path: Path,
    handler: Handler<Path, NoInputs, Result>,
  ): Route<`${Method} ${Path}`, NoInputs, Result>;
  <Path extends string, In extends Inputs, Result, Declared extends Responses = Responses>(
    path: Path,
    inputs: Checked<In> & Declaring<Declared>,
    handler: CheckedHandler<Path, In, Result, Declared>,
  ): Route<`${Method} ${Path}`, In, Result>;
}

type PathOf<Line extends string> = Line extends `${string} ${infer Path}` ? Path : string;

/** The optional inputs and the handler that follow a path, before their types are checked. */
export type RouteArguments = readonly [inputsOrHandler: unknown, handler?: unknown];

/** Sorts out `(handler)` from `(inputs, handler)`. */
export function splitArguments<Callback = Endpoint["handler"]>(
  path: string,
  [first, second]: RouteArguments,
): { inputs: Inputs; handler: Callback } {
  const [inputs, handler] = second === undefined ? [{}, first] : [first, second];
  if (typeof handler !== "function" || typeof inputs !== "object" || inputs === null) {
    throw setupError(
      "SOKLET_INVALID_ROUTE",
      `Route ${path}: expected (path, handler) or (path, inputs, handler)`,
    );
  }
  return { inputs, handler: handler as Callback };
}

function routeFunction<Method extends string>(
  method: Method,
  compileBody?: CompileBody,
): RouteFunction<Method> {
  return (path: string, ...rest: RouteArguments): Routes => ({
    endpoints: [{ method, path, compileBody, ...splitArguments(path, rest) }],
  });
}

/**
 * Declares a GET route, which answers HEAD too.
 *
 * @example
 * get("/users/{id}", { params: { id: t.int } }, ({ params }) => ({ id: params.id }));
 */
export const get: RouteFunction<"GET"> = /* @__PURE__ */ routeFunction("GET");
/**
 * Declares a POST route.
 *
 * @example
 * post("/users", { body: z.object({ name: z.string() }) }, ({ body }) => json(body, { status: 201 }));
 */
export const post: RouteFunction<"POST"> = /* @__PURE__ */ routeFunction("POST", compileFormOrBody);
/** Declares a PUT route. */
export const put: RouteFunction<"PUT"> = /* @__PURE__ */ routeFunction("PUT", compileFormOrBody);
/** Declares a PATCH route. */
export const patch: RouteFunction<"PATCH"> = /* @__PURE__ */ routeFunction(
  "PATCH",
  compileFormOrBody,
);
/** Declares a DELETE route. */
export const del: RouteFunction<"DELETE"> = /* @__PURE__ */ routeFunction(
  "DELETE",
  compileFormOrBody,
);
/** Declares a HEAD route, in place of the one that GET implies. */
export const head: RouteFunction<"HEAD"> = /* @__PURE__ */ routeFunction("HEAD");
/** Declares an OPTIONS route, in place of the automatic answer. */
export const options: RouteFunction<"OPTIONS"> = /* @__PURE__ */ routeFunction(
  "OPTIONS",
  compileFormOrBody,
);

/** Gives one handler several methods and paths: `route(["GET /twins", "POST /more"], handler)`. */
export function route<Line extends `${string} /${string}`, Result>(
  lines: readonly Line[],
  handler: Handler<PathOf<Line>, NoInputs, Result>,
): Route<Line, NoInputs, Result>;
export function route<
  Line extends `${string} /${string}`,
  In extends Inputs,
  Result,
  Declared extends Responses = Responses,
>(
  lines: readonly Line[],
  inputs: Checked<In> & Declaring<Declared>,
  handler: CheckedHandler<PathOf<Line>, In, Result, Declared>,
): Route<Line, In, Result>;
export function route(lines: readonly string[], ...rest: RouteArguments): Routes {
  const endpoints = lines.map((line): Endpoint => {
    const [, method, path] = /^([A-Z-]+) +(\/.*)$/.exec(line) ?? [];
    if (method === undefined || path === undefined) {
      throw setupError(
        "SOKLET_INVALID_ROUTE",
        `Route "${line}": expected a method and a path, such as "GET /users"`,
      );
    }
    const compileBody = method === "GET" || method === "HEAD" ? undefined : compileFormOrBody;
    return { method, path, compileBody, ...splitArguments(path, rest) };
  });
  return { endpoints };
}

/**
 * Puts routes under a prefix, with shared interceptors and `meta`. Groups nest.
 *
 * @example
 * group("/api", [get("/ping", () => "pong")]);
 */
export function group<Prefix extends string, const Members extends readonly Routes[]>(
  prefix: Prefix,
  routes: Members,
): Group<Prefix, Members[number]>;
export function group<Prefix extends string, const Members extends readonly Routes[]>(
  prefix: Prefix,
  shared: GroupOptions,
  routes: Members,
): Group<Prefix, Members[number]>;
export function group(
  prefix: string,
  ...rest: [readonly Routes[]] | [GroupOptions, readonly Routes[]]
): Routes {
  const [shared, routes] = rest.length === 1 ? [{}, rest[0]] : rest;
  const { interceptors = [], meta, ...unknown } = shared;
  refuseUnknown("option of group", unknown);
  const endpoints = endpointsOf(routes).map((endpoint): Endpoint => {
    const { path, inputs } = endpoint;
    if (!path.startsWith("/"))
      throw setupError("SOKLET_INVALID_PATH", `Route ${path}: a path must start with "/"`);
    return {
      ...endpoint,
      original: endpoint.original ?? endpoint,
      path: prefix.replace(/\/$/, "") + path,
      inputs: {
        ...inputs,
        interceptors: [...interceptors, ...(inputs.interceptors ?? [])],
        meta: meta && inputs.meta ? { ...meta, ...inputs.meta } : (inputs.meta ?? meta),
      },
    };
  });
  return { endpoints };
}

export function endpointsOf(routes: readonly Routes[]): Endpoint[] {
  if (!Array.isArray(routes)) throw setupError("SOKLET_INVALID_ROUTE", "routes must be an array");
  return routes.flatMap((entry: Routes | undefined, position) => {
    if (entry?.endpoints) return entry.endpoints as readonly Endpoint[];
    throw setupError(
      "SOKLET_INVALID_ROUTE",
      `routes[${position}] is not a route. Make one with get(), group() or the like.`,
    );
  });
}
