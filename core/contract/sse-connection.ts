import type { RouteContext, RouteInfo } from "./context.ts";

/** An open event stream, as hooks see it. The same object stands for it in every call. */
export interface SseConnection {
  /** The request that opened it. */
  readonly context: RouteContext;
  readonly route: RouteInfo;
  /** By `performance.now()`. */
  readonly establishedAt: number;
  /** In `didWriteSseEvent`, the event at hand included. */
  readonly eventsWritten: number;
}

/** Why an event stream ended. `refused` means that it never opened. */
export type SseCloseReason =
  | "client_left"
  | "slow_client"
  | "completed"
  | "server_stopping"
  | "backplane_failure"
  | "history_lost"
  | "producer_failed"
  | "disconnected"
  | "expired"
  | "error"
  | "refused";

export type SseHandshakeFailureReason = "rejected" | "capacity" | "backplane_failure" | "error";

/** Why what was queued for a client was thrown away. */
export type SseDropReason = "queue_full" | "connection_cut";
