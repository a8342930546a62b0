import type { MaybePromise } from "../base/maybe-promise.ts";
import type { Reply } from "../http/reply.ts";
import type { Interceptor, RouteContext } from "./context.ts";
import type { RouteDoc } from "./route-doc.ts";

/** What a guard says of itself. It is added to the description of every route behind it. */
export type GuardDoc = Pick<RouteDoc, "security" | "responses">;

/** An answer that a guard gives in place of the route's. */
type Refusal = Response | Reply | { readonly model: unknown; readonly head: Reply };

// biome-ignore lint/suspicious/noConfusingVoidType: a function without a return must fit
export type GuardResult = MaybePromise<object | undefined | void>;

/** What a guard that gives this result adds to `state`. */
export type AddedBy<Result, Added = Exclude<Awaited<Result>, Refusal>> = [Added] extends [object]
  ? Added
  : [Extract<Added, object>] extends [never]
    ? unknown
    : Partial<Extract<Added, object>>;

/** An interceptor that lets a request pass or refuses it, and adds `Added` to its `state`. */
export interface Guard<Added = unknown> extends Interceptor {
  /** Carries types only, and is absent at run time. */
  readonly "~state"?: (state: Added) => Added;
  /** A guard that runs this one, and then another, or a check that can use what it has added. */
  and<More>(other: Guard<More>): Guard<Added & More>;
  and<Result extends GuardResult>(
    check: (context: RouteContext & { readonly state: Added }) => Result,
    doc?: GuardDoc,
  ): Guard<Added & AddedBy<Result>>;
}

/** What the package reads of an interceptor that may be a guard. */
export interface GuardTraits {
  /** The single checks that it is made of, in their order. */
  readonly checks?: readonly DescribedInterceptor[];
  /** Present on each single check. */
  readonly doc?: GuardDoc;
}

export type DescribedInterceptor = Interceptor & GuardTraits;

type StateOf<Member> = Member extends { readonly "~state"?: (state: never) => infer Added }
  ? Added
  : unknown;

type StateOfAll<Member> = (
  Member extends unknown
    ? (state: StateOf<Member>) => void
    : never
) extends (state: infer All) => void
  ? All
  : never;

/** What the guards in a list of interceptors add to `state`. */
export type GuardedState<List> = List extends readonly [infer First, ...infer Rest]
  ? StateOf<First> & GuardedState<Rest>
  : List extends readonly (infer Member)[]
    ? StateOfAll<Member>
    : unknown;
