import type { Logger } from "../base/logger.ts";
import { setupError } from "../base/setup-error.ts";
import type { Hooks, MetricsCollector } from "../contract/collector.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { LifecycleObserver } from "../contract/observers.ts";
import type { AppScope } from "../exchange/seam.ts";
import { DefaultCollector, type MetricsSubject } from "./default-collector.ts";
import { combineHooks } from "./hooks.ts";

export const MONITOR: Token<Monitor> = { name: "monitor" };

export function monitorOf(app: AppScope): Monitor {
  return app.find(MONITOR) as Monitor;
}

/** An app's collectors and observers, behind one set of hooks. */
export class Monitor {
  /** The same object for the life of the app. */
  readonly hooks: Hooks = {};
  readonly metrics: Metrics;
  isTimed = false;

  readonly #collectors: MetricsCollector[] = [];
  readonly #observers: readonly LifecycleObserver[];
  readonly #subjects = new Set<MetricsSubject>();
  readonly #log: Logger;

  constructor(observers: readonly LifecycleObserver[], log: Logger) {
    this.#observers = observers;
    this.#log = log;
    this.metrics = metricsOf(this.#collectors);
  }

  addCollectors(collectors: MetricsCollector | readonly MetricsCollector[]): void {
    for (const collector of [collectors].flat()) {
      if (typeof collector !== "object" || collector === null) {
        throw setupError(
          "SOKLET_INVALID_OPTION",
          "metrics must be a collector, a list of them, or disabledMetrics",
        );
      }
      this.#collectors.push(collector);
    }
    this.#combine();
  }

  addSubject(subject: MetricsSubject): void {
    if (this.#subjects.has(subject)) return;
    this.#subjects.add(subject);
    this.#combine();
  }

  #combine(): void {
    for (const collector of this.#collectors) {
      if (collector instanceof DefaultCollector)
        for (const subject of this.#subjects) collector.include(subject);
    }
    const hooks = Object.assign(
      this.hooks,
      combineHooks([...this.#collectors, ...this.#observers], this.#log),
    );
    this.isTimed = Boolean(
      hooks.didFinishRequestHandling ?? hooks.didWriteResponse ?? hooks.didFailToWriteResponse,
    );
  }
}

/** Snapshots come from the first collector that has them, and a reset goes to all. */
function metricsOf(collectors: readonly MetricsCollector[]): Metrics {
  return {
    snapshot: () => collectors.find((each) => each.snapshot)?.snapshot?.(),
    snapshotText: (options) =>
      collectors.find((each) => each.snapshotText)?.snapshotText?.(options),
    reset() {
      for (const collector of collectors) collector.reset?.();
    },
  };
}
