import { clock } from "../base/clock.ts";
import { andThen, isPromise, type MaybePromise } from "../base/maybe-promise.ts";
import type { Broadcaster } from "../contract/broadcaster.ts";
import type { WebSocketOptions } from "../contract/connection-options.ts";
import { runInContext } from "../exchange/current-context.ts";
import { Exchange } from "../exchange/exchange.ts";
import type { Settings } from "../exchange/settings.ts";
import type { Reply } from "../http/reply.ts";
import { RouteIndex } from "../paths/route-index.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { Platform } from "../platform/platform.ts";
import { type CompiledRoute, compileRoute } from "../routing/compile-route.ts";
import type { Endpoint } from "../routing/route.ts";
import type { Hub } from "../sse/broadcasting.ts";
import type { BroadcastTarget } from "../sse/resource-paths.ts";
import { admit } from "./admission.ts";
import { dispatch, type Router } from "./dispatch.ts";
import { HandlerTimeout } from "./handler-timeout.ts";
import { Lifecycle } from "./lifecycle.ts";
import { outliveClient } from "./outlive-client.ts";
import { renderError, renderResult } from "./render.ts";
import { frame } from "./sendable-reply.ts";

/** Hands the final reply to a runtime, and reports the write to the exchange. */
export type Deliver<Output> = (reply: Reply, exchange: Exchange) => Output;

/** The one path that every request takes, on every runtime. */
export class Pipeline {
  readonly settings: Settings;
  readonly router: Router = new RouteIndex();
  /** In the order of their declaration. */
  readonly routes: CompiledRoute[] = [];
  /** Present if some route has a broadcaster. */
  hub: Hub | undefined;
  /** Present if some route takes WebSockets. */
  webSocketOptions: WebSocketOptions | undefined;
  readonly #residents = new Map<unknown, object>();
  #pendingRequests = 0;

  constructor(endpoints: readonly Endpoint[], settings: Settings) {
    this.settings = settings;
    for (const endpoint of endpoints) {
      try {
        const route = compileRoute(endpoint, settings);
        this.router.add(route);
        this.routes.push(route);
        endpoint.prepare?.(this, route);
      } catch (cause) {
        const { message } = cause as Error;
        throw new TypeError(`Route ${endpoint.method} ${endpoint.path}: ${message}`, { cause });
      }
    }
  }

  /** The app's one instance of a class, made when it is first needed. */
  resident<Instance extends object>(kind: new (pipeline: Pipeline) => Instance): Instance {
    if (!this.#residents.has(kind)) this.#residents.set(kind, new kind(this));
    return this.#residents.get(kind) as Instance;
  }

  readonly broadcaster = (target: BroadcastTarget, params?: object): Broadcaster => {
    if (this.hub === undefined) throw new TypeError("The app has no SSE route to broadcast to");
    return this.hub.broadcaster(target, params);
  };

  /** Readies the app for one server. */
  attach(platform: Platform): Lifecycle {
    return new Lifecycle(this.settings.hooks, [...this.#residents.values()], platform);
  }

  /** Answers a request, without a promise unless the app's code makes one. */
  handle<Output>(incoming: Incoming, deliver: Deliver<Output>): MaybePromise<Output> {
    const exchange = new Exchange(incoming, this);
    if (this.settings.monitor.isTimed) exchange.startedAt = clock.now();
    return this.settings.asyncContext
      ? runInContext(incoming.platform, exchange.context, () => this.#answer(exchange, deliver))
      : this.#answer(exchange, deliver);
  }

  #answer<Output>(exchange: Exchange, deliver: Deliver<Output>): MaybePromise<Output> {
    let reply: MaybePromise<Reply>;
    try {
      admit(exchange, this.#pendingRequests);
      const result = dispatch(exchange, this.router);
      if (isPromise(result))
        return this.#awaitInTime(Promise.resolve(result), renderResult, exchange, deliver);
      reply = renderResult(result, exchange);
    } catch (error) {
      reply = renderError(error, exchange);
    }
    return reply instanceof Promise
      ? this.#awaitInTime(reply, (rendered) => rendered, exchange, deliver)
      : this.#finish(reply, exchange, deliver);
  }

  #awaitInTime<Value, Output>(
    pending: Promise<Value>,
    render: (value: Value, exchange: Exchange) => MaybePromise<Reply>,
    exchange: Exchange,
    deliver: Deliver<Output>,
  ): Promise<Output> {
    this.#pendingRequests++;
    return new Promise((resolve, reject) => {
      const settle = (reply: Reply): void => {
        if (exchange.reply !== undefined) {
          reply.discardBody();
          return;
        }
        timeout.cancel();
        leaveWatch?.cancel();
        this.#pendingRequests--;
        try {
          resolve(this.#finish(reply, exchange, deliver));
        } catch (error) {
          reject(error);
        }
      };
      const timeout = new HandlerTimeout(exchange, settle);
      const settled = pending.then(
        (value) => andThen(render(value, exchange), settle),
        (error) => andThen(renderError(error, exchange), settle),
      );
      const { isolatesRequests } = exchange.incoming.platform;
      const leaveWatch = isolatesRequests ? outliveClient(exchange, settled, settle) : undefined;
    });
  }

  #finish<Output>(rendered: Reply, exchange: Exchange, deliver: Deliver<Output>): Output {
    const { hooks } = this.settings;
    const { context } = exchange;
    exchange.announce();
    exchange.reply = rendered;
    if (!exchange.isLongLived) exchange.held?.discard();
    if (this.settings.monitor.isTimed) exchange.repliedAt = clock.now();
    const durationMs = exchange.repliedAt - exchange.startedAt;
    hooks.didFinishRequestHandling?.(context, rendered, durationMs, exchange.errors);
    hooks.willWriteResponse?.(context, rendered);
    return deliver(frame(rendered, exchange), exchange);
  }
}
