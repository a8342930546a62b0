import type { AsyncScope } from "../base/async-scope.ts";
import type { Deadline } from "../base/deadline.ts";
import type { Context, RouteInfo } from "../contract/context.ts";
import type { Limits } from "../http/limits.ts";
import type { Message } from "../http/message.ts";
import type { Reply } from "../http/reply.ts";
import type { Pattern } from "../paths/pattern.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { Upgrade } from "../platform/upgrade.ts";
import type { RequestBody } from "./request-body.ts";
import type { Settings } from "./settings.ts";

// Each stage of a request sees the one `Exchange` through the interface that fits its job.

/** What a request knows of the route that it matched. */
export interface MatchedRoute {
  readonly info: RouteInfo;
  readonly pattern: Pattern;
  readonly limits: Limits;
}

/** The members of a context that hold a route's converted inputs. */
export interface InputSlots {
  params: object;
  query: object;
  headers: object;
  cookies: object;
  form: object;
  services: object;
  body: unknown;
}

/** An event stream or a WebSocket. It holds resources before it is sent, and must hear if it never is. */
export interface LongLivedConnection {
  isOpenedBy(reply: Reply): boolean;
  discard(): void;
}

/** How far a streamed body has come. */
export interface StreamProgress {
  sentBytes: number;
  firstByteAt: number | undefined;
}

/** What every stage may use. */
export interface RequestView {
  readonly context: Context;
  readonly settings: Settings;
  readonly incoming: Incoming;
  /** The request as it arrived, or as `wrapRequest` rewrote it. */
  readonly message: Message;
  readonly route: MatchedRoute | undefined;
  logError(message: string, error: unknown): void;
  logWarning(message: string): void;
}

/** For reading what the request says. */
export interface InputView extends RequestView {
  readonly context: Context & InputSlots;
  /** The matched route's limits, or the app's. */
  readonly limits: Limits;
  readonly path: string;
  readonly hadTrailingSlash: boolean;
  readonly pathValues: readonly string[];
  /** The query, without its question mark. */
  readonly query: string;
  readonly body: RequestBody;
  /** Where interceptors may have entered an async store: the handler's, for a body that it left to run. */
  handlerScope: AsyncScope | undefined;
  /** Gives the handler the whole body, whatever was read of it before. */
  handOverBody(): void;
  /** Lets the next interceptor read the body from its start. */
  renewBody(): void;
  /** The segments that the route's remainder took, still percent-encoded. */
  remainderSegments(): string[];
}

/** For turning a result or an error into a reply. */
export interface RenderView extends RequestView {
  /** What `setHeader` and `setCookie` collected. */
  readonly addedHeaders: Record<string, string> | undefined;
  readonly addedCookies: readonly string[] | undefined;
  readonly handlerScope: AsyncScope | undefined;
  /** Set once a declared schema has checked the result: the status that a plain model then gets. */
  modelHead: Reply | undefined;
  handlersSocket: object | undefined;
  /** Runtimes and parsers wrap the error of a request body, so the recorded one stands in. */
  causeOf(thrown: unknown): unknown;
  recordError(error: unknown): void;
  /** Whether an error is only the echo of the client leaving. */
  isDisconnect(error: unknown): boolean;
}

/** For writing a reply to a runtime. */
export interface DeliveryView extends RequestView {
  /** Set once a WebSocket route has taken the request. */
  readonly upgrade: Upgrade | undefined;
  /** The socket in a handler's own 101 `Response`, which only Workers have. */
  readonly handlersSocket: object | undefined;
  /** The body's state, if anything has asked for the body. */
  readonly touchedBody: RequestBody | undefined;
  readonly abortReason: Error | undefined;
  /** Starts a time-out that belongs to this request. */
  startDeadline(ms: number, onExpiry: () => void): Deadline;
  watchDisconnect(): void;
  /** Says that the client has left. */
  disconnect(): void;
  didWrite(): void;
  didFailToWrite(error: unknown): void;
}

/** For a body or a connection that lives on after the reply is decided. */
export interface StreamView extends DeliveryView {
  upgrade: Upgrade | undefined;
  handlersSocket: object | undefined;
  stream: StreamProgress | undefined;
  /** For a stream or socket: a `Date.now()` from before any guard has looked at its client. */
  checkedSince: number;
  /** Set once the reply is final. */
  readonly reply: Reply | undefined;
  readonly errors: readonly unknown[];
  readonly connection: LongLivedConnection | undefined;
  /** Has the connection discarded unless the reply opens it. */
  setConnection(connection: LongLivedConnection): void;
  /** Tells the body that is being sent of an abort, at once if there has been one. */
  onAbort(listener: (reason: unknown) => void): void;
  abort(reason: Error): void;
  isDisconnect(error: unknown): boolean;
  /** A streamed body has ended. Where writes can be timed, the adapter reports the rest. */
  didStream(): void;
}

/** For the default collector. */
export interface MeasureView extends RequestView {
  readonly startedAt: number;
  readonly repliedAt: number;
  readonly reply: Reply | undefined;
  readonly stream: Readonly<StreamProgress> | undefined;
  readonly touchedBody: RequestBody | undefined;
  /** Whether the reply opens an event stream or a WebSocket. */
  readonly isLongLived: boolean;
}

/** Hands the final reply to a runtime, and reports the write to the exchange. */
export type Deliver<Output> = (reply: Reply, exchange: DeliveryView) => Output;
