import type { Logger } from "../base/logger.ts";
import { isPromise } from "../base/maybe-promise.ts";
import type { Hooks } from "../contract/collector.ts";
import { DefaultCollector } from "./default-collector.ts";

type Hook = (...facts: unknown[]) => unknown;

/**
 * One object that calls every listener and never throws or rejects. A hook that no listener has
 * stays absent, so that `hooks.name?.(…)` does not even compute its arguments.
 */
export function combineHooks(listeners: readonly object[], log: Logger): Hooks {
  const byName = new Map<string, Hook[]>();
  for (const listener of listeners) {
    // Our own hooks need no `this`, cannot fail, and run often enough for a guard to show.
    const isOurs = listener instanceof DefaultCollector;
    for (const [name, hook] of hooksOf(listener)) {
      byName.set(name, [
        ...(byName.get(name) ?? []),
        isOurs ? hook : guard(hook.bind(listener), name, log),
      ]);
    }
  }
  return Object.fromEntries([...byName].map(([name, hooks]) => [name, hooks.reduce(callBoth)]));
}

/** The methods, inherited ones too, whose names start with `will` or `did`. */
function hooksOf(listener: object): Map<string, Hook> {
  const hooks = new Map<string, Hook>();
  for (let owner = listener; owner !== null; owner = Object.getPrototypeOf(owner)) {
    for (const name of Object.getOwnPropertyNames(owner)) {
      const hook: unknown = /^(?:will|did)[A-Z]/.test(name) && Reflect.get(listener, name);
      if (typeof hook === "function") hooks.set(name, hook as Hook);
    }
  }
  return hooks;
}

function guard(hook: Hook, name: string, log: Logger): Hook {
  const report = (error: unknown): void => log.error({ err: error }, `The ${name} hook failed`);
  return (...facts) => {
    try {
      const outcome = hook(...facts);
      return isPromise(outcome) ? outcome.then(undefined, report) : undefined;
    } catch (error) {
      return report(error);
    }
  };
}

function callBoth(first: Hook, second: Hook): Hook {
  return (...facts) => {
    const [one, other] = [first(...facts), second(...facts)];
    return one === undefined || other === undefined ? (one ?? other) : Promise.all([one, other]);
  };
}
