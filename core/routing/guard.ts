import { andThen } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Interceptor, RouteContext } from "../contract/context.ts";
import type {
  AddedBy,
  DescribedInterceptor,
  Guard,
  GuardDoc,
  GuardResult,
  GuardTraits,
} from "../contract/guard.ts";
import { isReadyMade } from "../responses/results.ts";

type Check = (context: RouteContext) => GuardResult;

/**
 * Makes an interceptor whose result is added to `state`, with its type. To refuse a request, throw,
 * or return a response.
 *
 * @example
 * const signedIn = guard(({ header }) => {
 *   const name = header("x-user");
 *   if (name === undefined) throw new UnauthorizedError();
 *   return { user: { name } };
 * });
 * get("/me", { interceptors: [signedIn] }, ({ state }) => state.user.name);
 */
export function guard<Result extends GuardResult>(
  check: (context: RouteContext) => Result,
  doc?: GuardDoc,
): Guard<AddedBy<Result>> {
  return guardOf([toInterceptor(check, doc)]);
}

function guardOf<Added>(checks: readonly DescribedInterceptor[]): Guard<Added> {
  // A route takes the checks apart. This runs only where another interceptor calls the guard.
  const runAll: Interceptor = (context, last) =>
    checks.reduceRight((next, check) => () => check(context, next), last)();
  const and = (check: Check & GuardTraits, doc?: GuardDoc): Guard =>
    guardOf([...checks, ...(check?.checks ?? [toInterceptor(check, doc)])]);
  return Object.assign(runAll, { checks, and }) as unknown as Guard<Added>;
}

function toInterceptor(check: Check, doc: GuardDoc = {}): DescribedInterceptor {
  if (typeof check !== "function")
    throw setupError("SOKLET_MISPLACED_HOOK", "guard() needs a function");
  const { security: _security, responses: _responses, ...unknown } = doc;
  refuseUnknown("part of a guard's doc", unknown);

  const intercept: Interceptor = (context, next) =>
    andThen(check(context), (outcome: unknown) => {
      if (outcome === undefined) return next();
      if (outcome instanceof Error) throw outcome;
      if (isReadyMade(outcome)) return outcome;
      // Whoever returns false or null means to refuse, and an instance's getters would be lost.
      const prototype = outcome === null ? undefined : Object.getPrototypeOf(outcome);
      if (prototype !== Object.prototype && prototype !== null) {
        throw new TypeError(
          "A guard returns a plain object to add to state, such as { user }, or nothing. To refuse a request, throw.",
        );
      }
      Object.assign(context.state, outcome);
      return next();
    });
  return Object.assign(intercept, { doc });
}
