import { setupError } from "../base/setup-error.ts";
import type {
  HistogramSnapshot,
  Labels,
  MetricFamily,
  MetricsSnapshot,
  SnapshotTextOptions,
} from "../contract/metrics.ts";

export function writeSnapshot(
  snapshot: MetricsSnapshot,
  options: SnapshotTextOptions = {},
): string {
  const { format = "prometheus", histograms = "buckets", filter } = options;
  if (!["prometheus", "openmetrics"].includes(format))
    throw setupError("SOKLET_INVALID_OPTION", `Unknown metrics format "${format}"`);
  if (!["buckets", "totals", "none"].includes(histograms))
    throw setupError("SOKLET_INVALID_OPTION", `Unknown histogram detail "${histograms}"`);
  const isOpen = format === "openmetrics";
  const hasBuckets = histograms === "buckets";

  let text = "";
  for (const family of snapshot.families) {
    const { name, type } = family;
    const series = family.series.filter(({ labels }) => filter?.(name, labels) ?? true);
    if (series.length === 0 || (type === "histogram" && histograms === "none")) continue;

    text += header(family, isOpen, hasBuckets);
    for (const { labels, value } of series) {
      if (typeof value === "number") text += sample(name, labels, value);
      else
        text +=
          (hasBuckets ? bucketSamples(name, labels, value, isOpen) : "") +
          totalSamples(name, labels, value);
    }
  }
  return isOpen ? `${text}# EOF\n` : text;
}

function header({ name, help, type }: MetricFamily, isOpen: boolean, hasBuckets: boolean): string {
  // OpenMetrics names a counter's family without its suffix.
  const family = isOpen ? name.replace(/_total$/, "") : name;
  // A histogram must have buckets, and a summary need not have quantiles.
  const shown = type === "histogram" && !hasBuckets ? "summary" : type;
  const unit = isOpen && /_(seconds|bytes)$/.exec(family)?.[1];
  return `# HELP ${family} ${help}\n# TYPE ${family} ${shown}\n${unit ? `# UNIT ${family} ${unit}\n` : ""}`;
}

function bucketSamples(
  name: string,
  labels: Labels,
  { buckets }: HistogramSnapshot,
  isOpen: boolean,
): string {
  const samples = buckets.map(({ upTo, count }) => {
    // OpenMetrics wants 1.0 where Prometheus writes 1.
    const bound = isOpen && Number.isInteger(upTo) ? upTo.toFixed(1) : String(upTo);
    return sample(
      `${name}_bucket`,
      { ...labels, le: Number.isFinite(upTo) ? bound : "+Inf" },
      count,
    );
  });
  return samples.join("");
}

function totalSamples(name: string, labels: Labels, { count, sum }: HistogramSnapshot): string {
  return sample(`${name}_sum`, labels, sum) + sample(`${name}_count`, labels, count);
}

function sample(name: string, labels: Labels, value: number): string {
  const pairs = Object.entries(labels).map(
    ([key, text]) => `${key}="${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`,
  );
  return `${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
}
