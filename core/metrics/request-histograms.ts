import type { RouteInfo } from "../contract/context.ts";
import type { MeasureView } from "../exchange/views.ts";
import { type LabelSource, methodLabel, requestLabels } from "./labels.ts";
import { BYTES, type Family, type Histogram, type Registry, SECONDS } from "./registry.ts";

/** In the order in which `record` stores them. */
const MEASURES = [
  ["http_request_duration_seconds", "Time until the response has left.", SECONDS],
  ["http_handler_duration_seconds", "Time until the response is decided.", SECONDS],
  ["http_time_to_first_byte_seconds", "Time until the body starts.", SECONDS],
  ["http_response_write_duration_seconds", "Time to write the response.", SECONDS],
  ["http_request_body_bytes", "Request body bytes read.", BYTES],
  ["http_response_body_bytes", "Response body bytes sent.", BYTES],
] as const;

/** A request's status, and then its measures. */
const ROW = 7;
const BATCH = 128;
const UNMEASURED = -1;

/**
 * The histograms of finished requests. They are counted in batches, so that a request itself runs
 * only a few stores, and the search for its series and buckets runs in one tight loop.
 */
export class RequestHistograms {
  readonly #families: readonly Family<Histogram>[];
  /** By route, method label and status class, one for each measure that has been seen. */
  readonly #cells = new Map<RouteInfo | undefined, Map<string, Histogram[][]>>();
  readonly #routes: (RouteInfo | undefined)[] = [];
  readonly #methods: string[] = [];
  readonly #rows = new Float64Array(BATCH * ROW);
  #waiting = 0;

  constructor(registry: Registry) {
    this.#families = MEASURES.map(([name, help, bounds]) => registry.histogram(name, help, bounds));
    registry.beforeReading(() => this.#count());
  }

  record(exchange: MeasureView, status: number, writeMs: number | undefined): void {
    const { startedAt, repliedAt, stream, incoming } = exchange;
    const endedAt = stream === undefined ? repliedAt + (writeMs ?? 0) : performance.now();
    const rows = this.#rows;
    const row = this.#waiting * ROW;
    rows[row] = status;
    rows[row + 1] = (endedAt - startedAt) / 1000;
    rows[row + 2] = (repliedAt - startedAt) / 1000;
    rows[row + 3] = ((stream?.firstByteAt ?? repliedAt) - startedAt) / 1000;
    rows[row + 4] = writeMs === undefined ? UNMEASURED : writeMs / 1000;
    rows[row + 5] = exchange.touchedBody?.receivedBytes ?? 0;
    rows[row + 6] =
      incoming.method === "HEAD" ? 0 : (stream?.sentBytes ?? exchange.reply?.bodyBytes ?? 0);
    this.#routes[this.#waiting] = exchange.route?.info;
    this.#methods[this.#waiting] = exchange.message.method;
    if (++this.#waiting === BATCH) this.#count();
  }

  #count(): void {
    for (let request = 0; request < this.#waiting; request++) {
      const source = { route: this.#routes[request], method: this.#methods[request] as string };
      const status = this.#rows[request * ROW] as number;
      const cells = this.#cellsOf(source, status);
      for (let measure = 0; measure < MEASURES.length; measure++) {
        const value = this.#rows[request * ROW + 1 + measure] as number;
        if (value === UNMEASURED) continue;
        cells[measure] ??= this.#families[measure]?.at(requestLabels(source, status)) as Histogram;
        cells[measure]?.observe(value);
      }
    }
    this.#waiting = 0;
  }

  /** Builds no label once a route has had its first request. */
  #cellsOf(source: LabelSource, status: number): Histogram[] {
    const { route } = source;
    const method = methodLabel(source);
    const statusClass = Math.floor(status / 100);
    const known = this.#cells.get(route)?.get(method)?.[statusClass];
    if (known !== undefined) return known;

    const byMethod = this.#cells.get(route) ?? new Map<string, Histogram[][]>();
    const byClass = byMethod.get(method) ?? [];
    this.#cells.set(route, byMethod.set(method, byClass));
    byClass[statusClass] = [];
    return byClass[statusClass];
  }
}
