import { withOverrides } from "../http/limits.ts";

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

export function resolveWebSocketOptions(
  overrides: Partial<WebSocketOptions> | undefined,
): WebSocketOptions {
  const defaults = {
    maxConnections: 20_000,
    messageBytes: MIB,
    receiveQueueBytes: 16 * MIB,
    sendQueueBytes: 16 * MIB,
    pingMs: 30_000,
  };
  return withOverrides<WebSocketOptions>("websocket", defaults, overrides);
}
