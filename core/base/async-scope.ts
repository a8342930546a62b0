import { builtinModule } from "./builtin-module.ts";

/** Runs work with the stores of every `AsyncLocalStorage` as they were when it was captured. */
export type AsyncScope = <Result>(work: () => Result) => Result;

interface AsyncHooks {
  readonly AsyncResource: new (type: string) => { readonly runInAsyncScope: AsyncScope };
}

let hooks: AsyncHooks | null | undefined;

/** Only for an app that captures scopes, since this adds 6 ms to a Worker's start. */
export function prepareScopes(): AsyncHooks | null {
  if (hooks === undefined) hooks = builtinModule<AsyncHooks>("async_hooks") ?? null;
  return hooks;
}

/** For the app's code that we call later. Runtimes differ in which stores such a call would see. */
export function captureScope(): AsyncScope {
  const { AsyncResource } = prepareScopes() ?? {};
  if (AsyncResource === undefined) return (work) => work();
  // Many times cheaper than AsyncLocalStorage.snapshot().
  const resource = new AsyncResource("soklet-ts");
  return (work) => resource.runInAsyncScope(work);
}
