import { withOverrides } from "../base/options.ts";
import type { SseOptions } from "../contract/connection-options.ts";

const MIB = 1024 * 1024;

export function resolveSseOptions(overrides: Partial<SseOptions> | undefined): SseOptions {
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
