import type { AppOptions } from "../contract/app-options.ts";
import type { Context } from "../contract/context.ts";
import type { DescribedInterceptor } from "../contract/guard.ts";
import type { Inputs } from "../contract/inputs.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { ServerInfo } from "../contract/observers.ts";
import type { Platform } from "../platform/platform.ts";
import type { Fields } from "../values/input-type.ts";
import type { CompileBody } from "./input-step.ts";
import type { Settings } from "./settings.ts";
import type { InputView, MatchedRoute, StreamView } from "./views.ts";

/** An app as its features see it. It is their only way to each other and to the rest of the app. */
export interface AppScope {
  /** As the user gave them. A feature checks its own. */
  readonly options: AppOptions;
  readonly settings: Settings;
  /** In the order of their declaration. */
  readonly routes: readonly CompiledRoute[];
  readonly singletons: readonly ServerAware[];
  /** Adds a route at its own path, outside any group. */
  add(endpoint: Endpoint): void;
  findRoute(method: string, path: string): CompiledRoute | undefined;
  /** What `create` makes for this app, once. It hears of servers if it is a `ServerAware`. */
  singleton<Instance extends object>(create: (app: AppScope) => Instance): Instance;
  /** Makes a service known to code that may not import its maker, or should not bundle it. */
  offer<Offered>(key: Token<Offered>, service: Offered): void;
  find<Offered>(key: Token<Offered>): Offered | undefined;
}

/** A part of an app that needs to know of the servers that the app runs on. */
export interface ServerAware {
  attach?(platform: Platform): void;
  /** Rejects if the app cannot run here. */
  start?(platform: Platform): Promise<void>;
  didStart?(server: ServerInfo): unknown;
  willStop?(server: ServerInfo): void;
  detach?(platform: Platform): Promise<void>;
  didStop?(server: ServerInfo): unknown;
}

/** A request as a feature's route sees it. */
export interface FeatureView extends InputView, StreamView {
  readonly context: InputView["context"];
  readonly app: AppScope;
}

/** One method on one path, with everything that its groups have added. */
export interface Endpoint {
  readonly method: string;
  readonly path: string;
  readonly inputs: Inputs;
  readonly handler: (context: Context) => unknown;
  /** Present where the method can have a body. */
  readonly compileBody?: CompileBody | undefined;
  /** Marks a route that answers with events, and holds those that it declares, if any. */
  readonly events?: Fields;
  /** Whether a WebSocket handshake for this path, which the route matches, is meant for it. */
  readonly takesWebSocket?: (path: string, route: CompiledRoute) => boolean;
  /** Marks a route that a protocol needs open to all, so that the app's interceptors leave it alone. */
  readonly isPublic?: boolean;
  /** On a group's copy: the endpoint as it was declared. */
  readonly original?: Endpoint;
  /** Lets a feature set up what it needs of the app, at `createApp`. */
  readonly prepare?: (app: AppScope, route: CompiledRoute) => void;
  /** Lets it see a request before the interceptors do. */
  readonly begin?: (exchange: FeatureView) => void;
}

/** An endpoint with everything prepared that does not depend on the request. */
export interface CompiledRoute extends MatchedRoute {
  readonly method: string;
  readonly endpoint: Endpoint;
  /** Those of the app, the groups and the route. */
  readonly interceptors: readonly DescribedInterceptor[];
  /** Runs the interceptors, reads the inputs and calls the handler. */
  readonly run: (exchange: InputView) => unknown;
}
