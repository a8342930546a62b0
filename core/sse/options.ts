import { withOverrides } from "../base/options.ts";
import { SSE_DEFAULTS, type SseOptions } from "../contract/connection-options.ts";
import type { AppScope } from "../exchange/seam.ts";
import { FAILURE_REWRITER } from "../exchange/services.ts";
import { monitorOf } from "../metrics/monitor.ts";
import { OpenConnections } from "../platform/open-connections.ts";
import { askToComeBack } from "./passing-failures.ts";
import { sseMetrics } from "./sse-metrics.ts";

export function createOpenStreams(app: AppScope): OpenConnections<SseOptions> {
  // This may first run in a request, by which time createApp has warned of unknown names.
  const options = withOverrides("sse", SSE_DEFAULTS, app.options.sse, true);
  const { heartbeatMs, stallMs } = options;
  const tickMs = Math.min(heartbeatMs || stallMs, stallMs / 2);
  app.offer(FAILURE_REWRITER, askToComeBack);
  monitorOf(app).addSubject(sseMetrics);
  return new OpenConnections({ noun: "event streams", optionName: "sse", options, tickMs });
}
