import type { Hooks } from "../contract/collector.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Labels } from "../contract/metrics.ts";
import {
  BYTES,
  type Histogram,
  LIFETIME_SECONDS,
  type Registry,
  SECONDS,
} from "../metrics/registry.ts";

const DEPTHS = [0, 1, 4, 16, 64, 256, 1024, 4096];

/** The histograms of one route and kind of item, which every delivery feeds. */
interface Cells {
  readonly labels: Labels;
  readonly size: Histogram;
  readonly lag: Histogram;
  readonly depth: Histogram;
  write: Histogram | undefined;
}

export function sseMetrics(registry: Registry): Hooks {
  const accepted = registry.counter("sse_handshakes_accepted", "Event streams opened.");
  const rejected = registry.counter("sse_handshakes_rejected", "Event streams that did not open.");
  const active = registry.gauge("sse_streams_active", "Event streams open.");
  const lifetime = registry.histogram(
    "sse_stream_duration_seconds",
    "Lifetime of event streams.",
    LIFETIME_SECONDS,
  );
  const firstEvent = registry.histogram(
    "sse_time_to_first_event_seconds",
    "Time until a stream's first event.",
    SECONDS,
  );
  const broadcasts = registry.counter(
    "sse_broadcast_deliveries",
    "Clients that broadcasts were meant for.",
  );
  const drops = registry.counter("sse_dropped", "Items thrown away when a stream was closed.");
  const failures = registry.counter("sse_write_failures", "Items whose client left first.");
  const size = registry.histogram("sse_payload_bytes", "Size of items written.", BYTES);
  const lag = registry.histogram("sse_delivery_lag_seconds", "Time that items waited.", SECONDS);
  const depth = registry.histogram("sse_queue_depth", "Items still waiting at a write.", DEPTHS);
  const write = registry.histogram("sse_write_duration_seconds", "Time to write items.", SECONDS);
  const replays = registry.counter("sse_replayed_events", "Events sent from history.");
  const gaps = registry.counter("sse_gaps", "Gap events sent.");
  const backplane = registry.counter("sse_backplane_failures", "Failures of the backplane.");

  const labelsOf = ({ path }: RouteInfo, kind: string): Labels => ({ route: path, kind });

  /** Finds the cells of one kind of item. It allocates nothing once it knows a route. */
  function cellsOfKind(kind: string): (route: RouteInfo) => Cells {
    const known = new Map<RouteInfo, Cells>();
    return (route) => {
      let cells = known.get(route);
      if (cells === undefined) {
        const labels = labelsOf(route, kind);
        cells = {
          labels,
          size: size.at(labels),
          lag: lag.at(labels),
          depth: depth.at(labels),
          write: undefined,
        };
        known.set(route, cells);
      }
      return cells;
    };
  }
  const cellsOf = {
    event: cellsOfKind("event"),
    comment: cellsOfKind("comment"),
    heartbeat: cellsOfKind("heartbeat"),
  };

  function observeWrite(
    cells: Cells,
    items: number,
    writeMs: number | undefined,
    lagMs: number,
    queued: number,
  ): void {
    cells.lag.observe(lagMs / 1000, items);
    cells.depth.observe(queued, items);
    if (writeMs === undefined) return;
    cells.write ??= write.at(cells.labels);
    cells.write.observe(writeMs / 1000, items);
  }

  function countBroadcast(
    route: RouteInfo,
    kind: string,
    attempted: number,
    enqueued: number,
    dropped: number,
  ): void {
    for (const [outcome, count] of Object.entries({ attempted, enqueued, dropped })) {
      broadcasts.at({ ...labelsOf(route, kind), outcome }).value += count;
    }
  }

  return {
    didEstablishSseConnection({ route: { path: route } }) {
      accepted.at({ route }).value++;
      active.at({ route }).value++;
    },
    didFailToEstablishSseConnection: ({ route }, reason) =>
      void rejected.at({ route: route.path, reason }).value++,
    didTerminateSseConnection({ route: { path: route } }, durationMs, reason) {
      active.at({ route }).value--;
      lifetime.at({ route, reason }).observe(durationMs / 1000);
    },

    didWriteSseItems({ route, eventsWritten, establishedAt }, items, writeMs, lagMs, queued) {
      let eventCells: Cells | undefined;
      let events = 0;
      for (const { event, comment, bytes } of items) {
        if (event) {
          eventCells ??= cellsOf.event(route);
          eventCells.size.observe(bytes);
          events++;
        } else if (comment) {
          const cells = cellsOf[comment.type](route);
          cells.size.observe(bytes);
          observeWrite(cells, 1, writeMs, lagMs, queued);
        }
      }
      if (eventCells === undefined) return;
      observeWrite(eventCells, events, writeMs, lagMs, queued);
      if (eventsWritten === events)
        firstEvent.at({ route: route.path }).observe((performance.now() - establishedAt) / 1000);
    },
    didFailToWriteSseEvent: ({ route }) => void failures.at(labelsOf(route, "event")).value++,
    didFailToWriteSseComment: ({ route }, { type }) =>
      void failures.at(labelsOf(route, type)).value++,
    didDropSseEvent: ({ route }, _event, reason) =>
      void drops.at({ ...labelsOf(route, "event"), reason }).value++,
    didDropSseComment: ({ route }, { type }, reason) =>
      void drops.at({ ...labelsOf(route, type), reason }).value++,
    didBroadcastSseEvent: (route, ...counts) => countBroadcast(route, "event", ...counts),
    didBroadcastSseComment: countBroadcast,

    didReplaySseEvents({ route }, count) {
      replays.at({ route: route.path }).value += count;
    },
    didSendSseGap: ({ route }) => void gaps.at({ route: route.path }).value++,
    didFailBackplaneOperation: (operation) => void backplane.at({ operation }).value++,
  };
}
