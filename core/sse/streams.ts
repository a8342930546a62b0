import type { SseOptions } from "../contract/connection-options.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import { Ticker } from "../platform/ticker.ts";
import { Chunk, Frame } from "./frame.ts";
import { resolveSseOptions } from "./options.ts";
import { sseMetrics } from "./sse-metrics.ts";

/** What all of an app's event streams share: the options, the cap on their number, and a clock. */
export class Streams {
  readonly options: SseOptions;
  readonly ticker: Ticker;
  /** Streams that are open or in their handshake. */
  count = 0;
  #heartbeat: { readonly round: number; readonly chunk: Chunk } | undefined;

  constructor({ settings }: Pipeline) {
    settings.monitor.addSubject(sseMetrics);
    this.options = resolveSseOptions(settings.sse);
    const { heartbeatMs, stallMs } = this.options;
    this.ticker = new Ticker(Math.min(heartbeatMs || stallMs, stallMs / 2));
  }

  /** One for all the clients that are due in a tick. */
  get heartbeat(): Chunk {
    const { round } = this.ticker;
    if (this.#heartbeat?.round !== round) {
      const frame = Frame.ofComment({ type: "heartbeat", text: "" });
      this.#heartbeat = { round, chunk: new Chunk([frame]) };
    }
    return this.#heartbeat.chunk;
  }
}
