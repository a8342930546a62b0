/** Settings of event streams and their history. */
export interface SseOptions {
  /** How long a stream may be quiet before a comment is sent. 15 s by default; 0 sends none. */
  readonly heartbeatMs: number;
  /** How long clients should wait before they reconnect. 0, the default, leaves it to them. */
  readonly retryMs: number;
  /** The number of open streams. 20,000 by default. */
  readonly maxConnections: number;
  /** The size of one event's data. 1 MiB by default. */
  readonly eventBytes: number;
  /** What may wait for a client that has stopped reading. 1 MiB by default. */
  readonly queueBytes: number;
  /** How long a client with a full queue may read nothing. 2 s by default. */
  readonly stallMs: number;
  /** What may wait for a client that is still reading, or for the backplane. 64 MiB by default. */
  readonly burstBytes: number;
  /** The number of events that a path keeps for replay. 1,000 by default. */
  readonly historyEvents: number;
  /** How long they are kept. 1 hour by default. */
  readonly historyMs: number;
  /** Their total size. 8 MiB by default. */
  readonly historyBytes: number;
}

/** Settings of WebSockets. */
export interface WebSocketOptions {
  /** The number of open sockets. 20,000 by default. */
  readonly maxConnections: number;
  /** The size of a received message. 1 MiB by default. */
  readonly messageBytes: number;
  /** What may wait for the endpoint's `message`. 16 MiB by default. */
  readonly receiveQueueBytes: number;
  /** What may wait for the client. 16 MiB by default. */
  readonly sendQueueBytes: number;
  /** How long a peer may be silent before it is pinged, and then before it is dropped. 30 s by default; 0 never. */
  readonly pingMs: number;
}

const MIB = 1024 * 1024;

export const SSE_DEFAULTS: SseOptions = {
  heartbeatMs: 15_000,
  retryMs: 0,
  maxConnections: 20_000,
  eventBytes: MIB,
  queueBytes: MIB,
  stallMs: 2000,
  burstBytes: 64 * MIB,
  historyEvents: 1000,
  historyMs: 3_600_000,
  historyBytes: 8 * MIB,
};

export const WEBSOCKET_DEFAULTS: WebSocketOptions = {
  maxConnections: 20_000,
  messageBytes: MIB,
  receiveQueueBytes: 16 * MIB,
  sendQueueBytes: 16 * MIB,
  pingMs: 30_000,
};
