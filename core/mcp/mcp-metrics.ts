import type { MetricsCollector } from "../contract/collector.ts";
import { LIFETIME_SECONDS, type Registry, SECONDS } from "../metrics/registry.ts";

export function mcpMetrics(registry: Registry): MetricsCollector {
  const sessions = registry.gauge("mcp_sessions_active", "MCP sessions open.");
  const sessionLife = registry.histogram(
    "mcp_session_duration_seconds",
    "Lifetime of MCP sessions.",
    LIFETIME_SECONDS,
  );
  const calls = registry.gauge("mcp_requests_active", "JSON-RPC requests being handled.");
  const callTime = registry.histogram(
    "mcp_request_duration_seconds",
    "Time to handle JSON-RPC requests.",
    SECONDS,
  );
  const streams = registry.gauge("mcp_streams_active", "MCP notification streams open.");
  const streamLife = registry.histogram(
    "mcp_stream_duration_seconds",
    "Lifetime of MCP notification streams.",
    LIFETIME_SECONDS,
  );

  return {
    didCreateMcpSession: ({ route }) => void sessions.at({ endpoint: route.path }).value++,
    didTerminateMcpSession({ path: endpoint }, _sessionId, durationMs, reason) {
      sessions.at({ endpoint }).value--;
      sessionLife.at({ endpoint, reason }).observe(durationMs / 1000);
    },
    didStartMcpRequestHandling: ({ route }) => void calls.at({ endpoint: route.path }).value++,
    didFinishMcpRequestHandling({ route: { path: endpoint } }, { method }, outcome, durationMs) {
      calls.at({ endpoint }).value--;
      callTime.at({ endpoint, method, outcome }).observe(durationMs / 1000);
    },
    didEstablishMcpSseStream: ({ route }) => void streams.at({ endpoint: route.path }).value++,
    didTerminateMcpSseStream({ route: { path: endpoint } }, _sessionId, durationMs, reason) {
      streams.at({ endpoint }).value--;
      streamLife.at({ endpoint, reason }).observe(durationMs / 1000);
    },
  };
}
