import { all, andThen, ignore, isPromise, type MaybePromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, RouteInfo } from "../contract/context.ts";
import {
  defaultInstanceProvider,
  type InstanceProvider,
  type Service,
  type ServiceParameter,
} from "../contract/instance-provider.ts";
import type { InputSlots } from "../exchange/views.ts";

/** Prepares the step that fills `context.services`. It gives a promise only if the provider does. */
export function compileServices(
  services: Readonly<Record<string, Service>>,
  route: RouteInfo,
  provider: InstanceProvider,
): (context: Context & InputSlots) => Promise<void> | undefined {
  const parameters = Object.entries(services).map(([name, service]) =>
    toParameter(name, service, route),
  );
  for (const parameter of parameters) checkProvidable(parameter, provider);

  return (context) => {
    const instances = all(parameters.map((parameter) => provide(parameter, provider, context)));
    const assigning = andThen(instances, (ready) => {
      context.services = Object.fromEntries(
        parameters.map(({ name }, position) => [name, ready[position]]),
      );
    });
    return isPromise(assigning) ? assigning : undefined;
  };
}

function provide(
  parameter: ServiceParameter,
  provider: InstanceProvider,
  context: Context,
): MaybePromise<unknown> {
  const provideAny = (specific: unknown): unknown =>
    specific ?? provider.provide(parameter.key, context);
  const found = andThen(
    andThen(provider.provideParameter?.(parameter, context), provideAny),
    (instance) => {
      if (instance !== undefined) return instance;
      throw new TypeError(`The instance provider gave nothing for service "${parameter.name}"`);
    },
  );
  // If a later service throws at once, nobody awaits this one, and its failure must not be fatal.
  if (isPromise(found)) found.catch(ignore);
  return found;
}

function toParameter(
  name: string,
  service: Service | undefined,
  route: RouteInfo,
): ServiceParameter {
  const { key, qualifier } =
    typeof service === "object" && "qualifier" in service
      ? service
      : { key: service, qualifier: undefined };
  if (typeof key !== "function" && typeof key?.name !== "string") {
    throw setupError("SOKLET_INVALID_SERVICE", `service "${name}" is neither a class nor a token`);
  }
  return Object.freeze({ key, name, qualifier, route });
}

function checkProvidable(
  { key, name, qualifier }: ServiceParameter,
  provider: InstanceProvider,
): void {
  if (qualifier !== undefined && provider.provideParameter === undefined) {
    throw setupError(
      "SOKLET_INVALID_SERVICE",
      `service "${name}" has a qualifier, which needs instances.provideParameter`,
    );
  }
  if (typeof key !== "function" && provider === defaultInstanceProvider) {
    throw setupError(
      "SOKLET_INVALID_SERVICE",
      `service "${name}" is a token, which needs createApp({ instances })`,
    );
  }
}
