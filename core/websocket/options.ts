import { withOverrides } from "../base/options.ts";
import type { WebSocketOptions } from "../contract/connection-options.ts";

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
