import type { CookieOptions } from "../http/cookies.ts";
import type { TraceContext } from "../http/trace-context.ts";
import type { FindBroadcaster } from "./broadcaster.ts";
import type { Metrics } from "./metrics.ts";

/** Environment variables, or a Worker's bindings. Augment this interface to type them. */
export interface Env {
  readonly [name: string]: unknown;
}

/** What interceptors and handlers share during one request. Augment this interface to type it. */
export interface State {
  [name: string]: unknown;
}

/** What routes tell interceptors. Augment this interface to type it. */
export interface RouteMeta {
  readonly [name: string]: unknown;
}

/** The route that a request matched. The same object stands for the route in every request. */
export interface RouteInfo {
  /** `*` for a mount. */
  readonly method: string;
  /** The template, such as `/users/{id}`. */
  readonly path: string;
  readonly meta: RouteMeta;
}

/** One request. Its members are made when first read, and its functions survive destructuring. */
export interface Context {
  /** A native `Request` with the canonical URL, whose body obeys the limits. */
  readonly request: Request;
  readonly method: string;
  readonly url: URL;
  /** The canonical path: the same as `url.pathname`, without building a `URL`. */
  readonly path: string;
  /** The path and query as the client sent them, such as a signature covers. Do not guard by it. */
  readonly rawTarget: string;
  /** Absent before routing, and when no route matches. */
  readonly route: RouteInfo | undefined;
  /** The path's placeholders as decoded text, before any conversion. */
  readonly rawParams: Readonly<Record<string, string>>;
  /** Aborts when the client leaves or the handler runs out of time; never after a success. */
  readonly signal: AbortSignal;
  /** The socket's IP address or, with `trustProxy`, that of the nearest untrusted hop. */
  readonly clientAddress: string | undefined;
  /** A random UUID, or the `X-Request-Id` that a trusted proxy sent. */
  readonly requestId: string;
  /** The caller's W3C trace context, if it sent a valid one. */
  readonly trace: TraceContext | undefined;
  readonly state: State;
  readonly env: Env;
  /** One request header, without building a `Request`. */
  readonly header: (name: string) => string | undefined;
  readonly metrics: Metrics;
  readonly broadcaster: FindBroadcaster;
  /** Ends the streams and sockets that have this tag, as `app.disconnect` does. */
  readonly disconnect: (tag: string) => Promise<void>;
  /** Lets work outlive the response. A rejection is logged. */
  readonly waitUntil: (work: PromiseLike<unknown>) => void;
  /** Sets a response header, over the result's own. It is sent with an error too. */
  readonly setHeader: (name: string, value: string) => void;
  /** Sets a cookie, whose value may be any text. It is sent with an error too. */
  readonly setCookie: (name: string, value: string, options?: CookieOptions) => void;
}

/** The context once a route has matched. */
export interface RouteContext extends Context {
  readonly route: RouteInfo;
}

/**
 * Runs around a route. `next()` reads the inputs and calls the handler, and gives its result, or a
 * promise of it if anything on the way is asynchronous. What the interceptor returns is sent.
 */
export type Interceptor = (context: RouteContext, next: () => unknown) => unknown;

/**
 * Runs around every answer. `next()` gives it as a `Response` whose headers can be changed, and
 * never rejects. Return that, another answer, or nothing to send it as it then is.
 */
export type Middleware = (context: Context, next: () => Promise<Response>) => unknown;
