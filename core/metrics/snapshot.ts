import type { HistogramSnapshot, Labels, MetricsSnapshot } from "../contract/metrics.ts";
import { type Family, Histogram, type Tally } from "./registry.ts";

const { freeze } = Object;

export function takeSnapshot(live: readonly Family[]): MetricsSnapshot {
  const copies = live
    .filter(({ series }) => series.size > 0)
    .map(({ name, help, type, series }) => ({
      name,
      help,
      type,
      series: [...series.values()].map(({ labels, cell }) => ({ labels, copy: copyOf(cell) })),
    }));

  function find(name: string, wanted: Labels = {}): (number | Histogram)[] {
    const series = copies.find((family) => family.name === name)?.series ?? [];
    const isWanted = (labels: Labels): boolean =>
      Object.entries(wanted).every(([key, value]) => labels[key] === value);
    return series.filter(({ labels }) => isWanted(labels)).map(({ copy }) => copy);
  }

  const families = copies.map((family) => {
    const series = family.series.map(({ labels, copy }) =>
      freeze({ labels, value: typeof copy === "number" ? copy : describe(copy) }),
    );
    return freeze({ ...family, series: freeze(series) });
  });

  return freeze({
    families: freeze(families),
    value(name: string, labels?: Labels) {
      const values = find(name, labels).filter((copy) => typeof copy === "number");
      return values.length === 0 ? undefined : values.reduce((sum, value) => sum + value);
    },
    histogram(name: string, labels?: Labels) {
      const [first, ...others] = find(name, labels).filter((copy) => copy instanceof Histogram);
      return first && describe(merge(first, others));
    },
  });
}

function copyOf(cell: Tally | Histogram): number | Histogram {
  return cell instanceof Histogram ? merge(cell, []) : cell.value;
}

function merge(first: Histogram, others: readonly Histogram[]): Histogram {
  const merged = new Histogram(first.bounds);
  for (const { counts, sum, min, max } of [first, ...others]) {
    merged.counts.set(counts.map((count, bucket) => count + (merged.counts[bucket] ?? 0)));
    merged.sum += sum;
    merged.min = Math.min(merged.min, min);
    merged.max = Math.max(merged.max, max);
  }
  return merged;
}

function describe({ bounds, counts, sum, min, max }: Histogram): HistogramSnapshot {
  let count = 0;
  const buckets = Array.from(counts, (own, bucket) => {
    count += own;
    return freeze({ upTo: bounds[bucket] ?? Number.POSITIVE_INFINITY, count });
  });

  function percentile(percent: number): number | undefined {
    if (!(percent >= 0 && percent <= 100)) throw new RangeError("A percentile is from 0 to 100");
    const rank = (count * percent) / 100;
    const position = buckets.findIndex((bucket) => bucket.count >= rank && bucket.count > 0);
    const [below, within] = [buckets[position - 1], buckets[position]];
    if (within === undefined) return undefined;
    const low = Math.max(below?.upTo ?? min, min);
    const before = below?.count ?? 0;
    return low + ((Math.min(within.upTo, max) - low) * (rank - before)) / (within.count - before);
  }

  return freeze({ count, sum, buckets: freeze(buckets), percentile });
}
