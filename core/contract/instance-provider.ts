import type { Context, RouteInfo } from "./context.ts";

export type Class<Instance = unknown> = abstract new (...parameters: never[]) => Instance;

/** Names a service that has no class of its own, such as an interface or a value. */
export interface Token<Instance = unknown> {
  readonly name: string;
  /** Carries types only, and is absent at run time. */
  readonly "~instance"?: Instance;
}

/** What a route names in `services`, and an instance provider is asked for. */
export type ServiceKey<Instance = unknown> = Class<Instance> | Token<Instance>;

/** A service with a label that tells it from others of its class. */
export interface Qualified<Instance = unknown> {
  readonly key: ServiceKey<Instance>;
  readonly qualifier: string;
}

export type Service = ServiceKey | Qualified;

export type ServiceOf<Declared> =
  Declared extends Class<infer Instance>
    ? Instance
    : Declared extends Qualified<infer Instance> | Token<infer Instance>
      ? Instance
      : never;

/** One entry of a route's `services`. */
export interface ServiceParameter {
  readonly key: ServiceKey;
  /** The name under which the handler gets it. */
  readonly name: string;
  readonly qualifier: string | undefined;
  readonly route: RouteInfo;
}

/** Makes or finds the services that routes declare. Either method may return a promise. */
export interface InstanceProvider {
  provide(key: ServiceKey, context: Context): unknown;
  /** Asked first, if present. Return nothing to leave the service to `provide`. */
  provideParameter?(parameter: ServiceParameter, context: Context): unknown;
}

/** Makes a token: `token<Clock>("clock")`. Tokens are told apart by identity. */
export function token<Instance>(name: string): Token<Instance> {
  return { name };
}

/** Labels a service for `provideParameter`: `qualified(LegFactory, "left")`. */
export function qualified<Instance>(key: Class<Instance>, qualifier: string): Qualified<Instance>;
export function qualified<Instance>(key: Token<Instance>, qualifier: string): Qualified<Instance>;
export function qualified(key: ServiceKey, qualifier: string): Qualified {
  return { key, qualifier };
}

/** Calls a class's constructor with no arguments, anew for each request. */
export const defaultInstanceProvider: InstanceProvider = {
  provide(key) {
    if (typeof key !== "function")
      throw new TypeError(`No instance provider knows token "${key.name}"`);
    return new (key as new () => unknown)();
  },
};
