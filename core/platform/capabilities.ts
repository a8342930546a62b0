import type { Capabilities } from "../contract/capabilities.ts";

/** For `app.fetch` and `simulate`, where there is no socket. */
export const FETCH_CAPABILITIES: Capabilities = {
  runtime: "fetch",
  gracefulStop: false,
  promptDisconnect: true,
  streamLength: true,
  writeTiming: false,
  irregularRequests: false,
  oversizedHeaders: true,
  ownCompression: true,
  mcpSessions: true,
  upgradeOffers: true,
  deadPeerDetection: false,
  fileTimes: true,
  connectionEvents: false,
  cpuClock: true,
  wholeProcessMetrics: true,
  cutStalled: false,
};
