import { builtinModule } from "./builtin-module.ts";

/** Runs work with the stores of every `AsyncLocalStorage` as they were when it was captured. */
export type AsyncScope = <Result>(work: () => Result) => Result;

interface AsyncHooks {
  readonly AsyncResource: new (type: string) => { readonly runInAsyncScope: AsyncScope };
}

const hooks = /* @__PURE__ */ builtinModule<AsyncHooks>("async_hooks");

/** For the app's code that we call later. Runtimes differ in which stores such a call would see. */
export function captureScope(): AsyncScope {
  if (hooks === undefined) return (work) => work();
  // Many times cheaper than AsyncLocalStorage.snapshot().
  const resource = new hooks.AsyncResource("soklet-ts");
  return (work) => resource.runInAsyncScope(work);
}
