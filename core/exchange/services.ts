import { ignore, type MaybePromise } from "../base/maybe-promise.ts";
import type { BackplaneHealth, FindBroadcaster } from "../contract/broadcaster.ts";
import type { WebSocketOptions } from "../contract/connection-options.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { Message } from "../http/message.ts";
import type { Reply } from "../http/reply.ts";
import type { Incoming } from "../platform/incoming.ts";
import { WEBSOCKET_OPTIONS } from "../platform/upgrade.ts";
import type { AppScope } from "./seam.ts";
import type { Deliver } from "./views.ts";

/** Offered once some route has a broadcaster. */
export const BROADCASTERS: Token<FindBroadcaster> = { name: "broadcasters" };

/** Has the last word on an error's reply, after observers have been told of it. */
export const FAILURE_REWRITER: Token<(failure: Reply, message: Message) => Reply> = {
  name: "failure rewriter",
};

export const BACKPLANE_HEALTH: Token<() => BackplaneHealth> = { name: "backplane health" };

/** What ends tagged connections: the app's own way, and that of each app that it has mounted. */
export const createDisconnectors = (): Set<(tag: string) => Promise<unknown>> => new Set();

export function disconnect(app: AppScope, tag: string): Promise<void> {
  const all = Array.from(app.singleton(createDisconnectors), (each) => each(tag));
  const done = Promise.all(all).then(ignore);
  // The failure is logged, so a caller who ignores it need not bring the process down.
  done.catch(ignore);
  return done;
}

type Subrequest = <Output>(incoming: Incoming, deliver: Deliver<Output>) => MaybePromise<Output>;

/** What is behind each app, and behind its `fetch`. */
export const MOUNTABLE_APPS: WeakMap<object, AppScope> = /* @__PURE__ */ new WeakMap();

export const SUBREQUESTS: Token<Subrequest> = { name: "subrequests" };

export function broadcastersOf(app: AppScope): FindBroadcaster {
  return app.find(BROADCASTERS) ?? refuseBroadcast;
}

function refuseBroadcast(): never {
  throw new TypeError("The app has no SSE route to broadcast to");
}

/** Answers a request that comes from within this app, or from the one that it is mounted in. */
export function subrequest<Output>(
  app: AppScope,
  incoming: Incoming,
  deliver: Deliver<Output>,
): MaybePromise<Output> {
  return (app.find(SUBREQUESTS) as Subrequest)(incoming, deliver);
}

export function takesWebSocketAt(app: AppScope, path: string): boolean {
  const route = app.findRoute("GET", path);
  return route?.endpoint.takesWebSocket?.(path, route) === true;
}

/** A server has one limit on messages for all its sockets, so it learns the highest. */
export function offerWebSockets(app: AppScope, options: WebSocketOptions): void {
  const known = app.find(WEBSOCKET_OPTIONS);
  if (known === undefined || known.messageBytes < options.messageBytes)
    app.offer(WEBSOCKET_OPTIONS, options);
}
