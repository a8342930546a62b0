import { clock } from "../base/clock.ts";
import { andThen, isPromise, type MaybePromise } from "../base/maybe-promise.ts";
import { runInContext } from "../exchange/current-context.ts";
import { Exchange } from "../exchange/exchange.ts";
import { FAILURE_REWRITER } from "../exchange/services.ts";
import type { Settings } from "../exchange/settings.ts";
import type { Deliver } from "../exchange/views.ts";
import { CLIENT_LEFT, plainProblem } from "../http/problem.ts";
import type { Reply } from "../http/reply.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { Platform } from "../platform/platform.ts";
import type { CompiledApp } from "../routing/compiled-app.ts";
import { admit } from "./admission.ts";
import { dispatch } from "./dispatch.ts";
import { HandlerTimeout } from "./handler-timeout.ts";
import { Lifecycle } from "./lifecycle.ts";
import { chainMiddleware } from "./middleware.ts";
import { outliveClient } from "./outlive-client.ts";
import { renderError, renderResult } from "./render.ts";
import { letFinish, toSendable } from "./sendable-reply.ts";

/** The one path that every request takes, on every runtime. */
export class Pipeline {
  readonly app: CompiledApp;
  readonly settings: Settings;
  readonly #middleware: ReturnType<typeof chainMiddleware> | undefined;
  #pendingRequests = 0;

  constructor(app: CompiledApp) {
    this.app = app;
    this.settings = app.settings;
    const { middleware } = app.settings;
    this.#middleware = middleware.length > 0 ? chainMiddleware(middleware) : undefined;
  }

  /** Readies the app for one server. */
  attach(platform: Platform): Lifecycle {
    return new Lifecycle(this.app, platform);
  }

  /** Answers a request, without a promise unless the app's code makes one. */
  handle<Output>(incoming: Incoming, deliver: Deliver<Output>): MaybePromise<Output> {
    incoming.platform.leases?.sweep();
    const exchange = new Exchange(incoming, this.app);
    if (this.settings.monitor.isTimed) exchange.startedAt = clock.now();
    return this.settings.asyncContext
      ? runInContext(incoming.platform, exchange.context, () => this.#answer(exchange, deliver))
      : this.#answer(exchange, deliver);
  }

  #answer<Output>(exchange: Exchange, deliver: Deliver<Output>): MaybePromise<Output> {
    const middleware = this.#middleware;
    let reply: MaybePromise<Reply>;
    try {
      admit(exchange, this.#pendingRequests);
      if (middleware) reply = middleware(exchange, () => this.#route(exchange));
      else {
        const result = dispatch(exchange, this.app.index);
        // Rendered by the same callback that settles, which saves a promise.
        if (isPromise(result))
          return this.#awaitInTime(Promise.resolve(result), renderResult, exchange, deliver);
        reply = renderResult(result, exchange);
      }
    } catch (error) {
      reply = middleware
        ? middleware(exchange, () => renderError(error, exchange))
        : renderError(error, exchange);
    }
    return reply instanceof Promise
      ? this.#awaitInTime(reply, (rendered) => rendered, exchange, deliver)
      : this.#finish(reply, exchange, deliver);
  }

  #route(exchange: Exchange): MaybePromise<Reply> {
    try {
      const result = dispatch(exchange, this.app.index);
      if (!isPromise(result)) return renderResult(result, exchange);
      return Promise.resolve(result).then(
        (value) => renderResult(value, exchange),
        (error) => renderError(error, exchange),
      );
    } catch (error) {
      return renderError(error, exchange);
    }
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
          letFinish(reply.discardBody(), exchange);
          return;
        }
        timeout.cancel();
        leaveWatch?.cancel();
        if (!exchange.isWrittenOff) this.#pendingRequests--;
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
      const leaveWatch = isolatesRequests
        ? outliveClient(exchange, settled, settle, { expire: () => this.#writeOff(exchange) })
        : undefined;
    });
  }

  /** Ends the counts of a request that was killed. If it lives after all, it is still answered. */
  #writeOff(exchange: Exchange): void {
    if (exchange.isWrittenOff) return;
    exchange.isWrittenOff = true;
    this.#pendingRequests--;
    exchange.announce();
    exchange.connection?.discard();
    const durationMs = clock.now() - exchange.startedAt;
    this.settings.hooks.didFinishRequestHandling?.(
      exchange.context,
      plainProblem(CLIENT_LEFT),
      durationMs,
      [],
    );
  }

  #finish<Output>(rendered: Reply, exchange: Exchange, deliver: Deliver<Output>): Output {
    const { hooks } = this.settings;
    const { context } = exchange;
    exchange.announce();
    exchange.reply = rendered;
    if (!exchange.isLongLived) exchange.connection?.discard();
    if (this.settings.monitor.isTimed) exchange.repliedAt = clock.now();
    const durationMs = exchange.repliedAt - exchange.startedAt;
    if (!exchange.isWrittenOff)
      hooks.didFinishRequestHandling?.(context, rendered, durationMs, exchange.errors);
    hooks.willWriteResponse?.(context, rendered);
    const rewrite = rendered.status >= 400 ? this.app.find(FAILURE_REWRITER) : undefined;
    return deliver(
      toSendable(rewrite?.(rendered, exchange.incoming) ?? rendered, exchange),
      exchange,
    );
  }
}
