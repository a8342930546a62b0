export type Labels = Readonly<Record<string, string>>;

export type MetricType = "counter" | "gauge" | "histogram";

/** One histogram, or the sum of several, at the time of a snapshot. */
export interface HistogramSnapshot {
  readonly count: number;
  readonly sum: number;
  /** Cumulative. The last bound is `Infinity`. */
  readonly buckets: readonly { readonly upTo: number; readonly count: number }[];
  /** Estimates a percentile from 0 to 100, within its bucket. Absent if nothing was observed. */
  percentile(percent: number): number | undefined;
}

export interface MetricFamily {
  readonly name: string;
  readonly help: string;
  readonly type: MetricType;
  readonly series: readonly {
    readonly labels: Labels;
    readonly value: number | HistogramSnapshot;
  }[];
}

/** The figures of one moment. Nothing in it changes afterwards. */
export interface MetricsSnapshot {
  readonly families: readonly MetricFamily[];
  /** A counter or gauge, summed over the series that have these labels. Absent if none has. */
  value(name: string, labels?: Labels): number | undefined;
  /** A histogram, merged over the series that have these labels. Absent if none has. */
  histogram(name: string, labels?: Labels): HistogramSnapshot | undefined;
}

/** The format of the metrics as text, and which of them it holds. */
export interface SnapshotTextOptions {
  /** Prometheus 0.0.4, the default, or OpenMetrics 1.0. */
  readonly format?: "prometheus" | "openmetrics";
  /** All `buckets`, the default; only `totals`, which are count and sum; or `none`. */
  readonly histograms?: "buckets" | "totals" | "none";
  /** Keeps the series for which it is true. */
  readonly filter?: (name: string, labels: Labels) => boolean;
}

/** What has been collected. Both snapshots are absent if no collector keeps figures. */
export interface Metrics {
  snapshot(): MetricsSnapshot | undefined;
  snapshotText(options?: SnapshotTextOptions): string | undefined;
  /** Zeroes counters and histograms. Gauges of what is still open stay true. */
  reset(): void;
}
