export { openTelemetryMetrics } from "./metrics.ts";
export { openTelemetryTracing } from "./tracing.ts";
