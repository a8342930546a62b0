import { builtinModule } from "../base/builtin-module.ts";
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
  throw new Error(
    "currentContext() needs a request to an app made with { asyncContext: true }" +
      (builtinModule("async_hooks") ? "" : ', and on Workers the flag "nodejs_compat"'),
  );
}

/** One storage serves all apps, so what `currentContext()` finds never depends on what ran before. */
export function runInContext<Result>(
  platform: Platform,
  context: Context,
  work: () => Result,
): Result {
  storage ??= createStorage() ?? platform.asyncContext;
  return storage === undefined ? work() : storage.run(context, work);
}

function createStorage(): AsyncContext | undefined {
  const hooks = builtinModule<{ AsyncLocalStorage: new () => AsyncContext }>("async_hooks");
  return hooks && new hooks.AsyncLocalStorage();
}
