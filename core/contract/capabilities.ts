/** What a platform can observe and do. `docs/runtimes.md` says what follows from each `false`. */
export interface Capabilities {
  readonly runtime: "node" | "bun" | "deno" | "workers" | "fetch";
  /** `stop()` and termination signals drain requests to a deadline. */
  readonly gracefulStop: boolean;
  /** A client that leaves is noticed at once, not at the next write. */
  readonly promptDisconnect: boolean;
  /** The `Content-Length` declared for a stream reaches the client. */
  readonly streamLength: boolean;
  /** The moment when a response has reached the socket is known. */
  readonly writeTiming: boolean;
  /** Requests that are not valid Fetch requests, such as TRACE, reach the app. */
  readonly irregularRequests: boolean;
  /** Oversized headers reach the app, so that the 431 names the limit. */
  readonly oversizedHeaders: boolean;
  /** The socket of a client that has stopped reading can be closed. */
  readonly cutStalled: boolean;
  /** TCP connections, and bytes that are not HTTP, can be seen and capped. */
  readonly connectionEvents: boolean;
  /** The clock runs while code does, and not only during I/O. */
  readonly cpuClock: boolean;
  /** The metrics cover all that the process serves, and not one isolate of many. */
  readonly wholeProcessMetrics: boolean;
  /** Files have modification times, and so `Last-Modified` and the date conditions. */
  readonly fileTimes: boolean;
  /** A WebSocket whose peer no longer answers pings is dropped. */
  readonly deadPeerDetection: boolean;
  /** A request that offers an upgrade, such as to h2c, reaches the app. */
  readonly upgradeOffers: boolean;
  /** MCP clients of 2025 get sessions, which live in the memory of one instance. */
  readonly mcpSessions: boolean;
  /** Several processes can listen on one port, and the system spreads connections among them. */
  readonly reusePort: boolean;
  /** Two `Cookie` headers can be told from one whose value has a comma in it. */
  readonly repeatedCookies: boolean;
  /** A URL with characters beyond ASCII that are not percent-encoded reaches the app. */
  readonly unescapedUrls: boolean;
  /** `new Request(url, context.request)` keeps its `Content-Length` in `fetch`, whatever its size. */
  readonly forwardedLength: boolean;
  /** The app alone decides what is compressed. */
  readonly ownCompression: boolean;
}
