import type { MetricsCollector } from "../contract/collector.ts";
import type { RouteContext, RouteInfo } from "../contract/context.ts";
import { BYTES, type Histogram, LIFETIME_SECONDS, type Registry } from "../metrics/registry.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { Ticker } from "../platform/ticker.ts";
import { resolveWebSocketOptions, type WebSocketOptions } from "./options.ts";

/** What all of an app's WebSockets share: the options, the cap on their number, and a clock. */
export class Sockets {
  readonly options: WebSocketOptions;
  readonly ticker: Ticker;
  /** Sockets that are open or in their handshake. */
  count = 0;

  constructor(pipeline: Pipeline) {
    this.options = resolveWebSocketOptions(pipeline.settings.websocket);
    this.ticker = new Ticker(this.options.pingMs / 2);
    pipeline.settings.monitor.addSubject(webSocketMetrics);
    pipeline.webSocketOptions = this.options;
  }
}

function webSocketMetrics(registry: Registry): MetricsCollector {
  const active = registry.gauge("websocket_connections_active", "WebSockets open.");
  const lifetime = registry.histogram(
    "websocket_connection_duration_seconds",
    "Lifetime of WebSockets.",
    LIFETIME_SECONDS,
  );
  const sizes = registry.histogram("websocket_message_bytes", "Size of WebSocket messages.", BYTES);

  function messagesOf(direction: string) {
    const cache = new Map<RouteInfo, Histogram>();
    return ({ route }: RouteContext, bytes: number): void => {
      if (!cache.has(route)) cache.set(route, sizes.at({ route: route.path, direction }));
      cache.get(route)?.observe(bytes);
    };
  }

  return {
    didOpenWebSocket: ({ route }) => void active.at({ route: route.path }).value++,
    didReceiveWebSocketMessage: messagesOf("received"),
    didSendWebSocketMessage: messagesOf("sent"),
    didCloseWebSocket({ route: { path: route } }, durationMs, reason) {
      active.at({ route }).value--;
      lifetime.at({ route, reason }).observe(durationMs / 1000);
    },
  };
}
