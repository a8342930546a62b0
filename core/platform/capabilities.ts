import type { Capabilities } from "../contract/capabilities.ts";

const EVERY_CAPABILITY: Record<Exclude<keyof Capabilities, "runtime">, true> = {
  gracefulStop: true,
  promptDisconnect: true,
  streamLength: true,
  writeTiming: true,
  irregularRequests: true,
  oversizedHeaders: true,
  ownCompression: true,
  mcpSessions: true,
  upgradeOffers: true,
  deadPeerDetection: true,
  fileTimes: true,
  connectionEvents: true,
  cpuClock: true,
  wholeProcessMetrics: true,
  cutStalled: true,
  forwardedLength: true,
  repeatedCookies: true,
  unescapedUrls: true,
  reusePort: true,
};

/** A platform says only what it lacks. The conformance suite holds it to all the rest. */
export function capabilitiesOf(
  runtime: Capabilities["runtime"],
  lacking: Partial<Record<keyof typeof EVERY_CAPABILITY, boolean>> = {},
): Capabilities {
  return { runtime, ...EVERY_CAPABILITY, ...lacking };
}

/** For `app.fetch` and `simulate`, where there is no socket. */
export const FETCH_CAPABILITIES: Capabilities = /* @__PURE__ */ capabilitiesOf("fetch", {
  gracefulStop: false,
  writeTiming: false,
  irregularRequests: false,
  deadPeerDetection: false,
  connectionEvents: false,
  cutStalled: false,
  reusePort: false,
});
