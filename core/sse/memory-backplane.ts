import { withOverrides } from "../base/options.ts";
import type {
  Backplane,
  BackplaneListener,
  CheckedEvent,
  Page,
  Retention,
  Subscription,
} from "../platform/backplane.ts";
import { MemoryLog } from "./memory-log.ts";

/** The bounds of the history that a process keeps for all its paths together. */
export interface MemoryBackplaneOptions {
  /** The size of all paths' history together. 64 MiB by default. */
  readonly totalBytes?: number;
  /** The number of paths without clients whose history is kept. 10,000 by default. */
  readonly idlePaths?: number;
}

type Bounds = Required<MemoryBackplaneOptions>;

interface PathState {
  readonly log: MemoryLog;
  /** Each listener's number of clients. */
  listeners: Map<BackplaneListener, number> | undefined;
}

/** Keeps history in this process. Events reach no other instance, and a restart gives a `gap`. */
export function memoryBackplane(options: MemoryBackplaneOptions = {}): Backplane {
  const defaults = { totalBytes: 64 * 1024 * 1024, idlePaths: 10_000 };
  return new MemoryBackplane(withOverrides<Bounds>("memoryBackplane", defaults, options));
}

class MemoryBackplane implements Backplane {
  readonly #bounds: Bounds;
  readonly #paths = new Map<string, PathState>();
  /** Both are in order of use, so that what has been unused for longest goes first. */
  readonly #idle = new Set<string>();
  readonly #filled = new Set<MemoryLog>();
  #bytes = 0;

  constructor(bounds: Bounds) {
    this.#bounds = bounds;
  }

  async append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
  ): Promise<string[]> {
    const { log, listeners } = this.#use(path);
    // A key that has expired with its event must not count.
    if (events.some(({ key }) => key !== undefined)) this.#trim(log, retention);
    this.#bytes -= log.bytes;
    const { stored, answers } = log.append(events);
    this.#bytes += log.bytes;
    this.#filled.delete(log);
    this.#filled.add(log);
    this.#trim(log, retention);
    this.#keepTotal();

    for (const listener of listeners?.keys() ?? []) listener.onEvents(stored);
    return answers;
  }

  async comment(path: string, text: string): Promise<void> {
    for (const listener of this.#paths.get(path)?.listeners?.keys() ?? []) listener.onComment(text);
  }

  async read(path: string, after: string | undefined, retention: Retention): Promise<Page> {
    const { log } = this.#use(path);
    this.#trim(log, retention);
    return log.read(after);
  }

  async locate(path: string, id: string): Promise<string | undefined> {
    return this.#paths.get(path)?.log.locate(id);
  }

  async subscribe(path: string, listener: BackplaneListener): Promise<Subscription> {
    const state = this.#use(path);
    state.listeners ??= new Map();
    const { listeners } = state;
    listeners.set(listener, 0);
    this.#idle.delete(path);
    return {
      setClientCount(count) {
        if (listeners.has(listener)) listeners.set(listener, count);
      },
      close: () => {
        if (listeners.delete(listener)) this.#use(path);
      },
    };
  }

  async clientCount(path: string): Promise<number> {
    const counts = this.#paths.get(path)?.listeners?.values() ?? [];
    return [...counts].reduce((sum, count) => sum + count, 0);
  }

  #use(path: string): PathState {
    const state = this.#paths.get(path) ?? { log: new MemoryLog(), listeners: undefined };
    this.#paths.set(path, state);
    if (state.listeners?.size) return state;

    this.#idle.delete(path);
    if (this.#idle.size >= this.#bounds.idlePaths) this.#forgetIdlePaths();
    this.#idle.add(path);
    return state;
  }

  /** A tenth at a time, since finding the first member of a set that loses it often is slow. */
  #forgetIdlePaths(): void {
    for (const path of this.#idle) {
      if (this.#idle.size < this.#bounds.idlePaths * 0.9) return;
      const log = this.#paths.get(path)?.log;
      if (log !== undefined) this.#trim(log, { events: 0, ms: 0, bytes: 0 });
      this.#idle.delete(path);
      this.#paths.delete(path);
    }
  }

  #keepTotal(): void {
    if (this.#bytes <= this.#bounds.totalBytes) return;
    for (const log of this.#filled) {
      const excess = this.#bytes - this.#bounds.totalBytes * 0.9;
      if (excess <= 0) return;
      this.#trim(log, { events: Infinity, ms: Infinity, bytes: log.bytes - excess });
    }
  }

  #trim(log: MemoryLog, retention: Retention): void {
    this.#bytes -= log.bytes;
    log.trim(retention);
    this.#bytes += log.bytes;
    if (log.bytes === 0) this.#filled.delete(log);
  }
}
