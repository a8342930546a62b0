import type { MetricsCollector } from "../contract/collector.ts";
import { measuresOf } from "../exchange/request-context.ts";
import { requestLabels } from "./labels.ts";
import type { Registry } from "./registry.ts";
import { requestHistograms } from "./request-histograms.ts";

export function httpMetrics(registry: Registry): MetricsCollector {
  const accepted = registry.counter("http_connections_accepted", "TCP connections accepted.");
  const refused = registry.counter("http_connections_rejected", "TCP connections rejected.");
  const unreadable = registry.counter(
    "http_request_read_failures",
    "Requests that could not be read.",
  );
  const rejected = registry.counter("http_requests_rejected", "Requests rejected before routing.");
  const active = registry.gauge("http_requests_active", "Requests being handled.").at();
  const unwritten = registry.counter(
    "http_response_write_failures",
    "Responses not written whole.",
  );
  const record = requestHistograms(registry);

  return {
    didAcceptConnection: () => void accepted.at().value++,
    didFailToAcceptConnection: (_peer, reason) => void refused.at({ reason }).value++,
    didFailToReadRequest: (_peer, _target, reason) => void unreadable.at({ reason }).value++,
    didFailToAcceptRequest: (_peer, _target, reason) => void rejected.at({ reason }).value++,
    didStartRequestHandling: () => void active.value++,

    didFinishRequestHandling(context, { status }) {
      active.value--;
      const exchange = measuresOf(context);
      // An event stream or a WebSocket counts as a request until it opens, and has series of its own.
      if (exchange.isLongLived) record(exchange, status);
    },

    didWriteResponse(context, { status }, writeMs) {
      const exchange = measuresOf(context);
      if (!exchange.isLongLived) record(exchange, status, writeMs);
    },

    didFailToWriteResponse(context, { status }, writeMs) {
      const exchange = measuresOf(context);
      if (exchange.isLongLived) return;
      unwritten.at(requestLabels(context, status)).value++;
      record(exchange, status, writeMs);
    },
  };
}
