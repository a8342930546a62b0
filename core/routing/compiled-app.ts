import { setupCodeOf, setupError } from "../base/setup-error.ts";
import type { AppOptions } from "../contract/app-options.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { AppScope, CompiledRoute, Endpoint, ServerAware } from "../exchange/seam.ts";
import type { Settings } from "../exchange/settings.ts";
import { RouteIndex } from "../paths/route-index.ts";
import { compileRoute } from "./compile-route.ts";

/** An app's routes, and whatever its features have attached to it. */
export class CompiledApp implements AppScope {
  readonly options: AppOptions;
  readonly settings: Settings;
  readonly routes: CompiledRoute[] = [];
  readonly index: RouteIndex<CompiledRoute> = new RouteIndex();
  readonly #singletons = new Map<unknown, object>();
  readonly #services = new Map<Token, unknown>();

  constructor(options: AppOptions, settings: Settings) {
    this.options = options;
    this.settings = settings;
  }

  get singletons(): readonly ServerAware[] {
    return [...this.#singletons.values()];
  }

  /** Throws an error that names the route if it cannot be served. */
  add(endpoint: Endpoint): void {
    try {
      const route = compileRoute(endpoint, this.settings);
      this.index.add(route);
      this.routes.push(route);
      endpoint.prepare?.(this, route);
    } catch (cause) {
      const { message } = cause as Error;
      throw setupError(
        setupCodeOf(cause) ?? "SOKLET_INVALID_ROUTE",
        `Route ${endpoint.method} ${endpoint.path}: ${message}`,
        { cause },
      );
    }
  }

  findRoute(method: string, path: string): CompiledRoute | undefined {
    return this.index.find(method, path);
  }

  singleton<Instance extends object>(create: (app: AppScope) => Instance): Instance {
    if (!this.#singletons.has(create)) this.#singletons.set(create, create(this));
    return this.#singletons.get(create) as Instance;
  }

  offer<Offered>(key: Token<Offered>, service: Offered): void {
    this.#services.set(key, service);
  }

  find<Offered>(key: Token<Offered>): Offered | undefined {
    return this.#services.get(key) as Offered | undefined;
  }
}
