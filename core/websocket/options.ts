import { withOverrides } from "../base/options.ts";
import type { WebSocketOptions } from "../contract/connection-options.ts";
import type { AppScope } from "../exchange/seam.ts";
import { monitorOf } from "../metrics/monitor.ts";
import { OpenConnections } from "../platform/open-connections.ts";
import { WEBSOCKET_OPTIONS } from "../platform/upgrade.ts";
import { webSocketMetrics } from "./websocket-metrics.ts";

const MIB = 1024 * 1024;

function resolveWebSocketOptions(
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

export function createOpenSockets(app: AppScope): OpenConnections<WebSocketOptions> {
  const options = resolveWebSocketOptions(app.options.websocket);
  const tickMs = options.pingMs / 2;
  monitorOf(app).addSubject(webSocketMetrics);
  app.offer(WEBSOCKET_OPTIONS, options);
  return new OpenConnections({ noun: "WebSockets", optionName: "websocket", options, tickMs });
}
