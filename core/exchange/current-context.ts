import type { Context } from "../contract/context.ts";
import type { AsyncContext, Platform } from "../platform/platform.ts";

let storage: AsyncContext | undefined;

/**
 * The context of the request that led to this call, across any number of `await`s.
 * It needs `createApp({ asyncContext: true })`, and throws outside a request.
 */
export function currentContext(): Context {
  const context = storage?.getStore();
  if (context !== undefined) return context;
  throw new Error("currentContext() needs a request to an app made with { asyncContext: true }");
}

export function runInContext<Result>(
  platform: Platform,
  context: Context,
  work: () => Result,
): Result {
  storage ??= platform.createAsyncContext?.();
  return storage === undefined ? work() : storage.run(context, work);
}
