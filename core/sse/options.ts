import { withOverrides } from "../base/options.ts";
import type { SseOptions } from "../contract/connection-options.ts";
import type { AppScope } from "../exchange/seam.ts";
import { monitorOf } from "../metrics/monitor.ts";
import { OpenConnections } from "../platform/open-connections.ts";
import { sseMetrics } from "./sse-metrics.ts";

const MIB = 1024 * 1024;

function resolveSseOptions(overrides: Partial<SseOptions> | undefined): SseOptions {
  const defaults: SseOptions = {
    heartbeatMs: 15_000,
    retryMs: 0,
    maxConnections: 20_000,
    eventBytes: MIB,
    queueBytes: MIB,
    stallMs: 2000,
    burstBytes: 64 * MIB,
    historyEvents: 1000,
    historyMs: 3_600_000,
    historyBytes: 8 * MIB,
  };
  return withOverrides("sse", defaults, overrides);
}

export function createOpenStreams(app: AppScope): OpenConnections<SseOptions> {
  const options = resolveSseOptions(app.options.sse);
  const { heartbeatMs, stallMs } = options;
  const tickMs = Math.min(heartbeatMs || stallMs, stallMs / 2);
  monitorOf(app).addSubject(sseMetrics);
  return new OpenConnections({ noun: "event streams", optionName: "sse", options, tickMs });
}
