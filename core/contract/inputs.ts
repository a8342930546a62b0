import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { RouteLimits } from "../http/limits.ts";
import type { Declared, FieldsOrSchema, ValueOf } from "../values/input-type.ts";
import type { Interceptor, RouteMeta } from "./context.ts";
import type { GuardedState } from "./guard.ts";
import type { Service, ServiceOf } from "./instance-provider.ts";
import type { Responses } from "./responses.ts";
import type { RouteDoc } from "./route-doc.ts";
import type { PlaceholdersOf } from "./route-types.ts";

/** What a route declares beside its path. */
export interface Inputs {
  /** Types for the path's placeholders, which are otherwise strings. */
  readonly params?: FieldsOrSchema;
  readonly query?: FieldsOrSchema;
  readonly headers?: FieldsOrSchema;
  readonly cookies?: FieldsOrSchema;
  /** The fields of a URL-encoded or multipart body. */
  readonly form?: FieldsOrSchema;
  readonly body?: Declared;
  /** Classes or tokens for the app's instance provider. */
  readonly services?: Readonly<Record<string, Service>>;
  /** For interceptors, as `context.route.meta`. */
  readonly meta?: RouteMeta;
  /** Run after those of the app and the groups. What its guards add is typed in `state`. */
  // The tuple makes the compiler keep each member's own type.
  readonly interceptors?: readonly Interceptor[] | readonly [Interceptor];
  /** The schema of each status, which the compiler checks and whose output is what is sent. */
  readonly responses?: Responses;
  /** For the OpenAPI document and MCP tools. */
  readonly doc?: RouteDoc;
  /** Overrides the app's limits for this route. */
  readonly limits?: RouteLimits;
}

/** The inputs of a route that declares none. */
export type NoInputs = Record<never, never>;

/** One member of a route's inputs, or no fields if it is not declared. */
export type Member<In, Key extends keyof Inputs> = Key extends keyof In ? In[Key] : NoInputs;

/** The inputs as they are, if all their keys are known. Otherwise the compiler names the unknown key. */
export type Checked<In, Known = Inputs> = [keyof In] extends [keyof Known] ? In : Known;

type ValuesOf<Declarations> = Declarations extends StandardSchemaV1
  ? string extends keyof Declarations
    ? Readonly<Record<string, unknown>>
    : StandardSchemaV1.InferOutput<Declarations>
  : { [Name in keyof Declarations]: ValueOf<Declarations[Name]> };

// Distributes over several paths, so that only the placeholders common to all can be read.
type ParamsOf<Path extends string, Declarations> = Path extends unknown
  ? Declarations extends StandardSchemaV1
    ? StandardSchemaV1.InferOutput<Declarations> &
        Record<
          Exclude<PlaceholdersOf<Path>, keyof StandardSchemaV1.InferInput<Declarations>>,
          string
        >
    : {
        [Name in PlaceholdersOf<Path> | keyof Declarations]: Name extends keyof Declarations
          ? ValueOf<Declarations[Name]>
          : string;
      }
  : never;

type ServicesOf<Declarations> = { [Name in keyof Declarations]: ServiceOf<Declarations[Name]> };

/** The converted inputs, as a handler receives them. */
export interface InputValues<Path extends string, In> {
  readonly params: ParamsOf<Path, Member<In, "params">>;
  readonly query: ValuesOf<Member<In, "query">>;
  readonly headers: ValuesOf<Member<In, "headers">>;
  readonly cookies: ValuesOf<Member<In, "cookies">>;
  readonly form: ValuesOf<Member<In, "form">>;
  readonly body: In extends { readonly body: infer Body } ? ValueOf<Body> : undefined;
  readonly state: "interceptors" extends keyof In ? GuardedState<In["interceptors"]> : unknown;
  readonly services: ServicesOf<Member<In, "services">>;
}
