import type { MaybePromise } from "../base/maybe-promise.ts";
import type { FindBroadcaster } from "../contract/broadcaster.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { AppScope } from "./seam.ts";

/** Offered once some route has a broadcaster. */
export const BROADCASTERS: Token<FindBroadcaster> = { name: "broadcasters" };

type Subrequest = (incoming: Incoming) => MaybePromise<Response>;

export const SUBREQUESTS: Token<Subrequest> = { name: "subrequests" };

export function broadcastersOf(app: AppScope): FindBroadcaster {
  return app.find(BROADCASTERS) ?? refuseBroadcast;
}

function refuseBroadcast(): never {
  throw new TypeError("The app has no SSE route to broadcast to");
}

/** Answers a request that the app makes of itself. */
export function subrequest(app: AppScope, incoming: Incoming): MaybePromise<Response> {
  return (app.find(SUBREQUESTS) as Subrequest)(incoming);
}

export function takesWebSocketAt(app: AppScope, path: string): boolean {
  const route = app.findRoute("GET", path);
  return route?.endpoint.takesWebSocket?.(path, route) === true;
}
