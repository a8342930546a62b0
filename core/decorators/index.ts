import { setupError } from "../base/setup-error.ts";
import type { Context } from "../contract/context.ts";
import type { Checked, Inputs, NoInputs } from "../contract/inputs.ts";
import type { Class } from "../contract/instance-provider.ts";
import type { Responses } from "../contract/responses.ts";
import type { Routes } from "../contract/routes.ts";
import type { Answer } from "../responses/answer-types.ts";
import { type Declaring, type HandlerContext, route } from "../routing/route.ts";

type Declaration = { readonly line: string; readonly inputs: Inputs };
type Method = (context: Context) => unknown;

/** Declares a method as a route. The method must accept the context that the route gives it. */
type RouteDecorator = <
  Path extends string,
  In extends Inputs = NoInputs,
  Declared extends Responses = Responses,
>(
  path: Path,
  inputs?: Checked<In> & Declaring<Declared>,
) => <Accepted>(
  method: (
    context: Accepted,
  ) => number extends keyof Declared ? unknown : Answer<Declared> | PromiseLike<Answer<Declared>>,
  // Spelt out, since TypeScript compares the parameters of methods loosely.
  context: HandlerContext<Path, In> extends Accepted ? ClassMethodDecoratorContext : never,
) => void;

/** The service name under which the instance provider is asked for the resource itself. */
const RESOURCE = "this";

// Keyed by the method, since decorator metadata needs Symbol.metadata, which Node lacks.
const declarations = /* @__PURE__ */ new WeakMap<object, Declaration[]>();

function decoratorFor(httpMethod: string): RouteDecorator {
  return (path, inputs) => (method: object, context: ClassMethodDecoratorContext) => {
    const label = `@${httpMethod}("${path}")`;
    if (context?.kind !== "method" || context.static || context.private) {
      throw setupError(
        "SOKLET_INVALID_ROUTE",
        `${label} needs a public instance method and standard, not experimental, decorators`,
      );
    }
    const declaration = { line: `${httpMethod} ${path}`, inputs: inputs ?? {} };
    declarations.set(method, [declaration, ...(declarations.get(method) ?? [])]);
  };
}

/** Declares a method as a GET route. */
export const GET: RouteDecorator = /* @__PURE__ */ decoratorFor("GET");
/** Declares a method as a POST route. */
export const POST: RouteDecorator = /* @__PURE__ */ decoratorFor("POST");
/** Declares a method as a PUT route. */
export const PUT: RouteDecorator = /* @__PURE__ */ decoratorFor("PUT");
/** Declares a method as a PATCH route. */
export const PATCH: RouteDecorator = /* @__PURE__ */ decoratorFor("PATCH");
/** Declares a method as a DELETE route. */
export const DELETE: RouteDecorator = /* @__PURE__ */ decoratorFor("DELETE");
/** Declares a method as a HEAD route. */
export const HEAD: RouteDecorator = /* @__PURE__ */ decoratorFor("HEAD");
/** Declares a method as an OPTIONS route. */
export const OPTIONS: RouteDecorator = /* @__PURE__ */ decoratorFor("OPTIONS");

/** The routes of a class's decorated methods, inherited ones too. The instance provider makes the class. */
export function resource(resourceClass: Class<object>): Routes {
  const endpoints = [...declaredMethods(resourceClass)].flatMap(([name, declared]) =>
    declared.flatMap(({ line, inputs }) => {
      const services = { ...inputs.services, [RESOURCE]: resourceClass };
      return route([line as `${string} /`], { ...inputs, services }, (context) =>
        invoke(name, context),
      ).endpoints;
    }),
  );
  if (endpoints.length === 0)
    throw setupError(
      "SOKLET_INVALID_ROUTE",
      `${resourceClass.name} has no method with @GET or the like`,
    );
  return { endpoints };
}

function invoke(name: PropertyKey, context: Context): unknown {
  const { services } = context as Context & {
    services: { [RESOURCE]: Record<PropertyKey, Method> };
  };
  const instance = services[RESOURCE];
  if (typeof instance[name] !== "function")
    throw new TypeError(`The provided resource has no ${String(name)}()`);
  return instance[name](context);
}

/** An override keeps the routes of the method that it overrides, unless it declares its own. */
function declaredMethods(resourceClass: Class<object>): Map<PropertyKey, Declaration[]> {
  const methods = new Map<PropertyKey, Declaration[]>();
  for (let owner = resourceClass.prototype; owner !== null; owner = Object.getPrototypeOf(owner)) {
    for (const name of Reflect.ownKeys(owner)) {
      const declared = declarations.get(Object.getOwnPropertyDescriptor(owner, name)?.value);
      if (declared !== undefined && !methods.has(name)) methods.set(name, declared);
    }
  }
  return methods;
}
