import type { Bytes } from "../base/bytes.ts";
import type { WebSocketCloseReason } from "../contract/collector.ts";
import type { WebSocketOptions } from "../contract/connection-options.ts";
import type { Token } from "../contract/instance-provider.ts";

/** A runtime's own socket. */
export interface Transport {
  send(data: string | Bytes): void;
  /** What has been sent, but has not left yet. */
  bufferedBytes(): number;
  close(code: number, reason: string): void;
  /** Drops the connection without waiting for the peer, where that can be done. */
  terminate?(): void;
  /** Absent where the runtime cannot ping, or does so by itself. */
  ping?(): void;
}

/** The part of the standard `WebSocket` that Deno's and Workers' server sockets both have. */
export interface StandardSocket {
  binaryType: string;
  readonly bufferedAmount: number;
  send(data: string | Uint8Array<ArrayBuffer>): void;
  close(code: number, reason: string): void;
  addEventListener(type: "message", listener: (event: { data: unknown }) => void): void;
  addEventListener(
    type: "close",
    listener: (event: { code: number; reason: string }) => void,
  ): void;
}

/** An accepted upgrade. An adapter completes it when the reply is a 101, and reports to it from then on. */
export interface Upgrade {
  readonly options: WebSocketOptions;
  /** The chosen subprotocol, which is not among the reply's headers. */
  readonly protocol: string | undefined;
  /** Takes a standard socket's messages and close, and gives its transport. */
  adopt(socket: StandardSocket): Transport;
  opened(transport: Transport): void;
  received(data: string | Bytes): void;
  ponged(): void;
  /** The connection has ended, or never opened. A second call is ignored. */
  closed(code: number, reason: string, cause?: WebSocketCloseReason, error?: unknown): void;
}

/** Offered once some route takes WebSockets. */
export const WEBSOCKET_OPTIONS: Token<WebSocketOptions> = { name: "WebSocket options" };

export const NORMAL = 1000;
export const GOING_AWAY = 1001;
export const ABNORMAL = 1006;
export const POLICY_VIOLATION = 1008;
export const TOO_LARGE = 1009;
export const INTERNAL_ERROR = 1011;
export const TRY_AGAIN_LATER = 1013;
