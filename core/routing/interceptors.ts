import { captureScope, prepareScopes } from "../base/async-scope.ts";
import { ignore, isPromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import { isAsyncIterable } from "../base/streams.ts";
import type { Interceptor, RouteContext } from "../contract/context.ts";
import type { DescribedInterceptor } from "../contract/guard.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { CompiledRoute, Endpoint } from "../exchange/seam.ts";
import type { InputView } from "../exchange/views.ts";
import { Reply } from "../http/reply.ts";

type Step = CompiledRoute["run"];

/** A route's interceptors, with each check of a guard only in its first place. */
export function withGuardsOnce(listed: readonly DescribedInterceptor[]): DescribedInterceptor[] {
  return listed
    .flatMap((interceptor) => interceptor?.checks ?? [interceptor])
    .filter((each, position, all) => each?.doc === undefined || all.indexOf(each) === position);
}

/** Puts a route's interceptors around its last step, the first outermost. */
export function chainInterceptors(interceptors: readonly Interceptor[], last: Step): Step {
  let hasWarned = false;

  function warnIfDropped(result: unknown, { name }: Interceptor, exchange: InputView): void {
    if (result === undefined || result === null || hasWarned) return;
    hasWarned = true;
    exchange.logWarning(
      `An interceptor${name && ` (${name})`} of ${exchange.route?.info.path} called next() but returned nothing, so the ` +
        "handler's result was dropped. Write: const result = await next(); return result;",
    );
  }

  function intercept(next: Step, interceptor: Interceptor): Step {
    if (typeof interceptor !== "function")
      throw setupError("SOKLET_MISPLACED_HOOK", "an interceptor must be a function");
    if ("onReply" in interceptor)
      throw setupError(
        "SOKLET_MISPLACED_HOOK",
        "middleware belongs in createApp({ middleware }), and is no interceptor",
      );
    return (exchange) => {
      exchange.renewBody();
      let inner: unknown;
      const outcome = interceptor(exchange.context as RouteContext, () => {
        inner = next(exchange);
        return inner;
      });
      if (outcome === inner) return outcome;

      const check = (returned: unknown): void => {
        if (returned !== undefined) return;
        if (!(inner instanceof Promise)) {
          warnIfDropped(inner, interceptor, exchange);
          return;
        }
        // A failure that has already happened was the interceptor's to catch. Nobody awaits a later one.
        let isUnawaited = outcome === undefined;
        const watched = inner.then(
          (late) => warnIfDropped(late, interceptor, exchange),
          (error) =>
            isUnawaited &&
            exchange.logError("A handler failed after its interceptor had returned", error),
        );
        const { platform } = exchange.incoming;
        if (platform.isolatesRequests) platform.waitUntil(watched);
        queueMicrotask(() => {
          isUnawaited = true;
        });
      };
      if (outcome instanceof Promise) outcome.then(check, ignore);
      else check(outcome);
      return outcome;
    };
  }
  return interceptors.reduceRight(intercept, last);
}

/** Has a generator that the handler returns see the async stores that its interceptors entered. */
export function keepingScope(handler: Endpoint["handler"]): Endpoint["handler"] {
  // Now, so that no request is charged for it.
  prepareScopes();
  return (context) => {
    const result = handler(context);
    const mayRunLater = isPromise(result) || isAsyncIterable(result) || result instanceof Reply;
    if (mayRunLater) exchangeOf(context).handlerScope = captureScope();
    return result;
  };
}
