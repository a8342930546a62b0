import type { RouteContext, RouteInfo } from "./context.ts";
import type { SseComment, SseEvent } from "./events.ts";
import type {
  SseCloseReason,
  SseConnection,
  SseDropReason,
  SseHandshakeFailureReason,
} from "./sse-connection.ts";

export type BackplaneOperation = "append" | "read" | "subscribe" | "connection";

interface WrittenItem {
  readonly event: SseEvent<string> | undefined;
  readonly comment: SseComment | undefined;
  readonly bytes: number;
}

/** For our own collector, which counts all that one write held at once. */
export interface SseWriteHook {
  didWriteSseItems?(
    connection: SseConnection,
    items: readonly WrittenItem[],
    writeMs: number | undefined,
    lagMs: number,
    queueDepth: number,
  ): unknown;
}

/**
 * The moments of event streams. `lagMs` is the time since the event reached this instance,
 * `queueDepth` what still waits for the client, and `writeMs` needs the `writeTiming` capability.
 */
export interface SseHooks {
  willEstablishSseConnection?(context: RouteContext): unknown;
  didEstablishSseConnection?(connection: SseConnection): unknown;
  didFailToEstablishSseConnection?(
    context: RouteContext,
    reason: SseHandshakeFailureReason,
    error: unknown,
  ): unknown;
  willTerminateSseConnection?(
    connection: SseConnection,
    reason: SseCloseReason,
    error: unknown,
  ): unknown;
  didTerminateSseConnection?(
    connection: SseConnection,
    durationMs: number,
    reason: SseCloseReason,
    error: unknown,
  ): unknown;

  willWriteSseEvent?(connection: SseConnection, event: SseEvent<string>): unknown;
  didWriteSseEvent?: DidWrite<SseEvent<string>>;
  /** The client left while the event was waiting for it. */
  didFailToWriteSseEvent?: DidFailToWrite<SseEvent<string>>;
  /** We closed the stream while the event was waiting. The client can still resume. */
  didDropSseEvent?: DidDrop<SseEvent<string>>;
  /** Counts this instance's clients. */
  didBroadcastSseEvent?(
    route: RouteInfo,
    attempted: number,
    enqueued: number,
    dropped: number,
  ): unknown;

  willWriteSseComment?(connection: SseConnection, comment: SseComment): unknown;
  didWriteSseComment?: DidWrite<SseComment>;
  didFailToWriteSseComment?: DidFailToWrite<SseComment>;
  didDropSseComment?: DidDrop<SseComment>;
  didBroadcastSseComment?(
    route: RouteInfo,
    type: SseComment["type"],
    attempted: number,
    enqueued: number,
    dropped: number,
  ): unknown;

  /** A client was sent events from history. */
  didReplaySseEvents?(connection: SseConnection, count: number): unknown;
  didSendSseGap?(context: RouteContext): unknown;
  didFailBackplaneOperation?(operation: BackplaneOperation, error: unknown): unknown;
}

type DidWrite<Item> = (
  connection: SseConnection,
  item: Item,
  writeMs: number | undefined,
  lagMs: number,
  payloadBytes: number,
  queueDepth: number,
) => unknown;

type DidFailToWrite<Item> = (
  connection: SseConnection,
  item: Item,
  writeMs: number | undefined,
  error: unknown,
  lagMs: number,
  payloadBytes: number,
  queueDepth: number,
) => unknown;

type DidDrop<Item> = (
  connection: SseConnection,
  item: Item,
  reason: SseDropReason,
  payloadBytes: number,
  queueDepth: number,
) => unknown;
