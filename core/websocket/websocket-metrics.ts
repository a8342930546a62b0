import type { MetricsCollector } from "../contract/collector.ts";
import type { RouteContext, RouteInfo } from "../contract/context.ts";
import { BYTES, type Histogram, LIFETIME_SECONDS, type Registry } from "../metrics/registry.ts";

export function webSocketMetrics(registry: Registry): MetricsCollector {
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
