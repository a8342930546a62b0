import { clock } from "../base/clock.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Labels } from "../contract/metrics.ts";
import type { MeasureView } from "../exchange/views.ts";
import { type LabelSource, methodLabel, requestLabels } from "./labels.ts";
import { BYTES, type Family, type Histogram, type Registry, SECONDS } from "./registry.ts";

/** The histograms of one route, method and status class. */
interface Cells {
  readonly labels: Labels;
  readonly duration: Histogram;
  readonly handler: Histogram;
  readonly firstByte: Histogram;
  readonly requestBytes: Histogram;
  readonly responseBytes: Histogram;
  /** Stays absent where writes cannot be timed. */
  write?: Histogram;
}

export type RecordRequest = (exchange: MeasureView, status: number, writeMs?: number) => void;

/** Declares the histograms of finished requests, and gives the function that feeds them. */
export function requestHistograms(registry: Registry): RecordRequest {
  const seconds = (name: string, help: string): Family<Histogram> =>
    registry.histogram(`http_${name}_seconds`, help, SECONDS);
  const duration = seconds("request_duration", "Time until the response has left.");
  const handler = seconds("handler_duration", "Time until the response is decided.");
  const firstByte = seconds("time_to_first_byte", "Time until the body starts.");
  const write = seconds("response_write_duration", "Time to write the response.");
  const requestBytes = registry.histogram(
    "http_request_body_bytes",
    "Request body bytes read.",
    BYTES,
  );
  const responseBytes = registry.histogram(
    "http_response_body_bytes",
    "Response body bytes sent.",
    BYTES,
  );

  /** By route, method label and status class, so that only a route's first request builds labels. */
  const known = new Map<RouteInfo | undefined, Map<string, Cells[]>>();

  function cellsOf(source: LabelSource, status: number): Cells {
    const { route } = source;
    const method = methodLabel(source);
    const statusClass = Math.floor(status / 100);
    const found = known.get(route)?.get(method)?.[statusClass];
    if (found !== undefined) return found;

    const byMethod = known.get(route) ?? new Map<string, Cells[]>();
    const byClass = byMethod.get(method) ?? [];
    known.set(route, byMethod.set(method, byClass));
    const labels = requestLabels(source, status);
    byClass[statusClass] = {
      labels,
      duration: duration.at(labels),
      handler: handler.at(labels),
      firstByte: firstByte.at(labels),
      requestBytes: requestBytes.at(labels),
      responseBytes: responseBytes.at(labels),
    };
    return byClass[statusClass];
  }

  return (exchange, status, writeMs) => {
    const { startedAt, repliedAt, stream, incoming } = exchange;
    const endedAt = stream === undefined ? repliedAt + (writeMs ?? 0) : clock.now();
    const cells = cellsOf(exchange.context, status);
    cells.duration.observe((endedAt - startedAt) / 1000);
    cells.handler.observe((repliedAt - startedAt) / 1000);
    cells.firstByte.observe(((stream?.firstByteAt ?? repliedAt) - startedAt) / 1000);
    cells.requestBytes.observe(exchange.touchedBody?.receivedBytes ?? 0);
    cells.responseBytes.observe(
      incoming.method === "HEAD" ? 0 : (stream?.sentBytes ?? exchange.reply?.bodyBytes ?? 0),
    );
    if (writeMs === undefined) return;
    cells.write ??= write.at(cells.labels);
    cells.write.observe(writeMs / 1000);
  };
}
