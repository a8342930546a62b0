import type { Labels, MetricType } from "../contract/metrics.ts";

/** The value of a counter or a gauge. */
export class Tally {
  value = 0;
}

export class Histogram {
  readonly bounds: readonly number[];
  /** For each bucket by itself. The last is for what lies above every bound. */
  readonly counts: Float64Array;
  sum = 0;
  min: number = Number.POSITIVE_INFINITY;
  max: number = Number.NEGATIVE_INFINITY;

  constructor(bounds: readonly number[]) {
    this.bounds = bounds;
    this.counts = new Float64Array(bounds.length + 1);
  }

  observe(value: number, times = 1): void {
    const { bounds, counts } = this;
    // Most values are small, so a scan from the start beats a binary search.
    let bucket = 0;
    while (bucket < bounds.length && value > (bounds[bucket] as number)) bucket++;
    (counts[bucket] as number) += times;
    this.sum += value * times;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  reset(): void {
    this.counts.fill(0);
    this.sum = 0;
    this.min = Number.POSITIVE_INFINITY;
    this.max = Number.NEGATIVE_INFINITY;
  }
}

/** One metric. A series exists from its first use, so what a platform cannot see stays absent. */
export class Family<Cell extends Tally | Histogram = Tally | Histogram> {
  readonly name: string;
  readonly help: string;
  readonly type: MetricType;
  readonly series: Map<string, { readonly labels: Labels; readonly cell: Cell }> = new Map();
  readonly #create: () => Cell;

  constructor(name: string, help: string, type: MetricType, create: () => Cell) {
    this.name = `soklet_${name}`;
    this.help = help;
    this.type = type;
    this.#create = create;
  }

  /** Callers on a hot path keep the cell. Label values must come from a bounded set. */
  at(labels: Labels = {}): Cell {
    const key = Object.values(labels).join("\n");
    let series = this.series.get(key);
    if (series === undefined) {
      series = { labels: Object.freeze(labels), cell: this.#create() };
      this.series.set(key, series);
    }
    return series.cell;
  }
}

export const SECONDS: readonly number[] = [
  0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30,
];
export const LIFETIME_SECONDS: readonly number[] = [1, 5, 15, 60, 300, 900, 3600, 14_400, 86_400];
export const BYTES: readonly number[] = [
  0, 128, 1024, 8192, 65_536, 524_288, 4_194_304, 33_554_432,
];

export class Registry {
  readonly families: Family[] = [];

  counter(name: string, help: string): Family<Tally> {
    return this.#add(new Family(`${name}_total`, help, "counter", () => new Tally()));
  }

  gauge(name: string, help: string): Family<Tally> {
    return this.#add(new Family(name, help, "gauge", () => new Tally()));
  }

  histogram(name: string, help: string, bounds: readonly number[]): Family<Histogram> {
    return this.#add(new Family(name, help, "histogram", () => new Histogram(bounds)));
  }

  reset(): void {
    for (const { type, series } of this.families) {
      for (const { cell } of series.values()) {
        if (cell instanceof Histogram) cell.reset();
        else if (type === "counter") cell.value = 0;
      }
    }
  }

  #add<Cell extends Tally | Histogram>(family: Family<Cell>): Family<Cell> {
    this.families.push(family);
    return family;
  }
}
