import type { Retention } from "../../core/adapter.ts";
import type { RedisIdentity } from "./client-pair.ts";

const MAX_PATHS = 10_000;

export interface Write {
  readonly server: RedisIdentity | undefined;
  readonly retention: Retention;
  /** Of its last event, unless the answer named that by the app's id. */
  readonly position: string | undefined;
  /** By `performance.now()`. */
  readonly confirmedAt: number;
  /** Set while it is being looked into. */
  covering?: Promise<void> | undefined;
}

/** The last write that this instance made to each path, for the paths that it wrote to last. */
export class RecentWrites {
  #recent = new Map<string, Write>();
  #older = new Map<string, Write>();

  add(path: string, write: Write): void {
    if (this.#recent.size >= MAX_PATHS / 2) [this.#older, this.#recent] = [this.#recent, new Map()];
    this.#recent.set(path, write);
    this.#older.delete(path);
  }

  get(path: string): Write | undefined {
    return this.#recent.get(path) ?? this.#older.get(path);
  }

  /** Forgets a write, unless a later one has taken its place. */
  forget(path: string, write: Write): void {
    for (const writes of [this.#recent, this.#older])
      if (writes.get(path) === write) writes.delete(path);
  }

  *[Symbol.iterator](): Iterator<[string, Write]> {
    yield* this.#older;
    yield* this.#recent;
  }
}
