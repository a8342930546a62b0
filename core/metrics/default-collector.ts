import type { Hooks, MetricsCollector } from "../contract/collector.ts";
import type { Metrics, MetricsSnapshot, SnapshotTextOptions } from "../contract/metrics.ts";
import { httpMetrics } from "./http-metrics.ts";
import { Registry } from "./registry.ts";
import { takeSnapshot } from "./snapshot.ts";
import { writeSnapshot } from "./snapshot-text.ts";

/** Declares the series of one subject, and gives the hooks that feed them. */
export type MetricsSubject = (registry: Registry) => Hooks;

export class DefaultCollector implements Metrics {
  readonly #registry = new Registry();
  readonly #subjects = new Set<MetricsSubject>();

  constructor() {
    this.include(httpMetrics);
  }

  /** Routes bring their own subjects, so that an app bundles only the series that it can have. */
  include(subject: MetricsSubject): void {
    if (this.#subjects.has(subject)) return;
    this.#subjects.add(subject);
    Object.assign(this, subject(this.#registry));
  }

  snapshot(): MetricsSnapshot {
    return takeSnapshot(this.#registry.families);
  }

  snapshotText(options?: SnapshotTextOptions): string {
    return writeSnapshot(this.snapshot(), options);
  }

  reset(): void {
    this.#registry.reset();
  }
}

/** A new collector of the kind that an app has unless it names another: for use in a list of several. */
export function defaultMetrics(): MetricsCollector {
  return new DefaultCollector();
}

/** Collects nothing, and costs nothing. */
export const disabledMetrics: MetricsCollector = /* @__PURE__ */ Object.freeze({});
