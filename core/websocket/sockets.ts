import type { WebSocketOptions } from "../contract/connection-options.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { Ticker } from "../platform/ticker.ts";
import { resolveWebSocketOptions } from "./options.ts";
import { webSocketMetrics } from "./websocket-metrics.ts";

/** What all of an app's WebSockets share: the options, the cap on their number, and a clock. */
export class Sockets {
  readonly options: WebSocketOptions;
  readonly ticker: Ticker;
  /** Sockets that are open or in their handshake. */
  count = 0;

  constructor(pipeline: Pipeline) {
    this.options = resolveWebSocketOptions(pipeline.settings.websocket);
    this.ticker = new Ticker(this.options.pingMs / 2);
    pipeline.settings.monitor.addSubject(webSocketMetrics);
    pipeline.webSocketOptions = this.options;
  }
}
