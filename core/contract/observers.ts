import type { HeaderFields } from "../http/headers.ts";
import type { Capabilities } from "./capabilities.ts";
import type { Context } from "./context.ts";

/** What observers are told of a server that starts or stops. */
export interface ServerInfo {
  /** Absent where something else owns the socket: on Workers and under `toNodeHandler`. */
  readonly url: string | undefined;
  readonly capabilities: Capabilities;
}

/** What observers and collectors are told of a response. */
export interface ResponseInfo {
  readonly status: number;
  readonly headers: HeaderFields;
  /** Absent for a stream of undeclared length. */
  readonly bodyBytes: number | undefined;
}

/** The moments of one request. */
export interface RequestObserver {
  /** The request was routed, or refused before that; `context.route` tells which. */
  didStartRequestHandling?(context: Context): unknown;
  /** The response is decided. `errors` holds whatever was thrown on the way. */
  didFinishRequestHandling?(
    context: Context,
    response: ResponseInfo,
    durationMs: number,
    errors: readonly unknown[],
  ): unknown;
  willWriteResponse?(context: Context, response: ResponseInfo): unknown;
  /** The whole body has left the app. `durationMs` needs the `writeTiming` capability. */
  didWriteResponse?(
    context: Context,
    response: ResponseInfo,
    durationMs: number | undefined,
  ): unknown;
  /** The client left, or the body failed, before all was written. */
  didFailToWriteResponse?(
    context: Context,
    response: ResponseInfo,
    durationMs: number | undefined,
    error: unknown,
  ): unknown;
}

/** Is told what happens, and cannot change it: what a hook throws or rejects with is logged. */
export interface LifecycleObserver extends RequestObserver {
  /** The server listens. On Workers: an isolate has its first request. */
  didStartServer?(server: ServerInfo): unknown;
  willStopServer?(server: ServerInfo): unknown;
  /** All requests have ended. `stop()` awaits this hook, so resources can be closed in it. */
  didStopServer?(server: ServerInfo): unknown;
}
