import { withOverrides } from "../base/options.ts";
import { WEBSOCKET_DEFAULTS, type WebSocketOptions } from "../contract/connection-options.ts";
import type { AppScope } from "../exchange/seam.ts";
import { offerWebSockets } from "../exchange/services.ts";
import { monitorOf } from "../metrics/monitor.ts";
import { OpenConnections } from "../platform/open-connections.ts";
import { webSocketMetrics } from "./websocket-metrics.ts";

export function createOpenSockets(app: AppScope): OpenConnections<WebSocketOptions> {
  const options = withOverrides("websocket", WEBSOCKET_DEFAULTS, app.options.websocket);
  const tickMs = options.pingMs / 2;
  monitorOf(app).addSubject(webSocketMetrics);
  offerWebSockets(app, options);
  return new OpenConnections({ noun: "WebSockets", optionName: "websocket", options, tickMs });
}
