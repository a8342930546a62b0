import {
  type MetricsCollector,
  methodLabel,
  routeLabel,
  setupError,
  statusClassLabel,
} from "../../core/adapter.ts";

/** An Analytics Engine binding. */
export interface Dataset {
  writeDataPoint(point: { indexes: string[]; blobs: string[]; doubles: number[] }): void;
}

/** An index may have 96 bytes, and a route's template is ASCII. */
const MAX_INDEX_LENGTH = 96;

/**
 * Writes a data point for each request and for each stream's end, from every isolate. There is none
 * for each event, since an invocation may write only 250.
 */
export function analyticsEngineMetrics(dataset: Dataset): MetricsCollector {
  if (typeof dataset?.writeDataPoint !== "function") {
    throw setupError(
      "SOKLET_MISSING_BINDING",
      "analyticsEngineMetrics needs a binding from analytics_engine_datasets",
    );
  }
  const write = (
    kind: string,
    route: string,
    method: string,
    outcome: string,
    ...doubles: number[]
  ): void =>
    dataset.writeDataPoint({
      indexes: [route.slice(0, MAX_INDEX_LENGTH)],
      blobs: [kind, route, method, outcome],
      doubles,
    });

  return {
    didFinishRequestHandling: (context, { status }, durationMs) =>
      write(
        "http",
        routeLabel(context),
        methodLabel(context),
        statusClassLabel(status),
        durationMs,
        status,
      ),
    didTerminateSseConnection: ({ route, eventsWritten }, durationMs, reason) =>
      write("sse", route.path, route.method, reason, durationMs, eventsWritten),
    didSendSseGap: ({ route }) => write("sse_gap", route.path, route.method, ""),
    didFailBackplaneOperation: (operation) => write("backplane_failure", "", operation, ""),
    didCloseWebSocket: ({ route }, durationMs, reason, code) =>
      write("websocket", route.path, route.method, reason, durationMs, code),
    didFinishMcpRequestHandling: ({ route }, { method }, outcome, durationMs) =>
      write("mcp", route.path, method, outcome, durationMs),
  };
}
