import type { Capabilities } from "../../core/adapter.ts";

export const NODE_CAPABILITIES: Capabilities = {
  runtime: "node",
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
};

/** Under `toNodeHandler` the embedding server owns the socket and reads the headers. */
export const EMBEDDED_CAPABILITIES: Capabilities = {
  ...NODE_CAPABILITIES,
  gracefulStop: false,
  connectionEvents: false,
  oversizedHeaders: false,
};
