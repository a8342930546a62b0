import type { Bytes } from "../base/bytes.ts";
import type { Broadcaster } from "../contract/broadcaster.ts";
import type { WebSocketCloseReason } from "../contract/collector.ts";
import type { Dismissible } from "../contract/dismissal.ts";
import type { SseEvent } from "../contract/events.ts";

/** Text, bytes, or a value to send as JSON. */
export type OutgoingMessage =
  string | ArrayBuffer | ArrayBufferView | object | number | boolean | null;

export interface FollowOptions {
  /** Resumes after this event, as `Last-Event-ID` does. */
  readonly lastEventId?: string | undefined;
  /**
   * Makes an event's message, or nothing to skip it. By default it is `{ event, id, data }` as JSON,
   * with `path` once the socket has followed several. A `gap` is never skipped.
   */
  readonly format?: (event: SseEvent) => OutgoingMessage | undefined;
  /** Also sends `{ event: "position", id }`, so that a client has an id to resume from before any event, and after skipped ones. */
  readonly positions?: boolean;
}

/** One client's WebSocket. */
export interface Socket extends Dismissible {
  /** The subprotocol that was agreed on. */
  readonly protocol: string | undefined;
  /** Gives `false`, and sends nothing, once the socket has closed. */
  readonly send: (message: OutgoingMessage) => boolean;
  /** With 1000 by default. The reason may have 123 bytes. */
  readonly close: (code?: number, reason?: string) => void;
  /**
   * Forwards a path's broadcasts until the socket closes. It resolves, with a function that stops
   * them, once no later event can be missed. If that cannot be promised, the socket is closed.
   */
  readonly follow: (
    path: string | Pick<Broadcaster, "resourcePath">,
    options?: FollowOptions,
  ) => Promise<() => void>;
}

/** How a WebSocket ended. */
export interface SocketClose {
  readonly code: number;
  /** The text of the close frame. */
  readonly reason: string;
  readonly cause: WebSocketCloseReason;
}

/** The callbacks of one connection. Each is awaited before the next is called. */
export interface WebSocketEndpoint {
  open?(socket: Socket): unknown;
  message?(socket: Socket, data: string | Bytes): unknown;
  /** Runs exactly once, last, if `open` was due. */
  close?(socket: Socket, close: SocketClose): unknown;
  /** Hears what the other callbacks throw, and of a broken connection. Without it, a throw is logged and closes with 1011. */
  error?(socket: Socket, error: unknown): unknown;
}
