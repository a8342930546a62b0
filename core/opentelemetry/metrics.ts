import { type Meter, metrics } from "@opentelemetry/api";
import type { MetricsCollector } from "../contract/collector.ts";
import { requestAttributes, responseAttributes, routeAttribute } from "./attributes.ts";
import { mcpInstruments } from "./mcp-instruments.ts";

/** The bounds that the semantic conventions advise. */
const DURATION_BOUNDS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];

/**
 * Reports to OpenTelemetry, by the HTTP semantic conventions. Without a meter it takes the global
 * one, so call it after the SDK has started.
 */
export function openTelemetryMetrics(
  meter: Meter = metrics.getMeter("soklet-ts"),
): MetricsCollector {
  const timed = { unit: "s", advice: { explicitBucketBoundaries: DURATION_BOUNDS } };
  const duration = meter.createHistogram("http.server.request.duration", timed);
  const active = meter.createUpDownCounter("http.server.active_requests", { unit: "{request}" });
  const requestSize = meter.createHistogram("http.server.request.body.size", { unit: "By" });
  const responseSize = meter.createHistogram("http.server.response.body.size", { unit: "By" });
  const streams = meter.createUpDownCounter("soklet.sse.active_streams", { unit: "{stream}" });
  const closes = meter.createCounter("soklet.sse.closed_streams", { unit: "{stream}" });
  const deliveries = meter.createCounter("soklet.sse.deliveries", { unit: "{event}" });
  const gaps = meter.createCounter("soklet.sse.gaps", { unit: "{gap}" });
  const failures = meter.createCounter("soklet.backplane.failures", { unit: "{failure}" });
  const sockets = meter.createUpDownCounter("soklet.websocket.active_connections", {
    unit: "{connection}",
  });

  return {
    didStartRequestHandling: (context) => active.add(1, requestAttributes(context)),

    didFinishRequestHandling(context, { status, bodyBytes }, durationMs) {
      const base = requestAttributes(context);
      const attributes = { ...base, ...responseAttributes(context, status) };
      active.add(-1, base);
      duration.record(durationMs / 1000, attributes);
      const declaredBytes = Number(context.header("content-length"));
      if (declaredBytes >= 0) requestSize.record(declaredBytes, attributes);
      if (bodyBytes !== undefined) responseSize.record(bodyBytes, attributes);
    },

    didEstablishSseConnection: ({ route }) => streams.add(1, routeAttribute(route)),
    didTerminateSseConnection({ route }, _durationMs, reason) {
      streams.add(-1, routeAttribute(route));
      closes.add(1, { ...routeAttribute(route), "soklet.close.reason": reason });
    },
    didBroadcastSseEvent: (route, _attempted, enqueued) =>
      deliveries.add(enqueued, routeAttribute(route)),
    didSendSseGap: ({ route }) => gaps.add(1, routeAttribute(route)),
    didFailBackplaneOperation: (operation) => failures.add(1, { "soklet.operation": operation }),

    didOpenWebSocket: ({ route }) => sockets.add(1, routeAttribute(route)),
    didCloseWebSocket: ({ route }) => sockets.add(-1, routeAttribute(route)),

    ...mcpInstruments(meter),
  };
}
