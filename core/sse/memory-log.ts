import {
  type CheckedEvent,
  chainUnlessKnown,
  costOf,
  createNonce,
  firstPosition,
  type Page,
  type Retention,
  type StoredEvent,
  sequenceOf,
  toPage,
} from "../platform/backplane.ts";

/** One path's history in memory. */
export class MemoryLog {
  /** The cost of the events that are kept. */
  bytes = 0;
  readonly #nonce = createNonce();
  readonly #origin = firstPosition(this.#nonce);
  #head = this.#origin;
  /** By sequence, oldest first. */
  readonly #entries = new Map<number, { stored: StoredEvent; storedAt: number }>();
  /** By the id that the app gave. */
  #named: Map<string, { position: string; isReused: boolean }> | undefined;
  /** The id of each event that has a key. */
  #keyed: Map<string, string> | undefined;

  append(events: readonly CheckedEvent[]): ReturnType<typeof chainUnlessKnown> {
    const chained = chainUnlessKnown(this.#head, this.#nonce, events, (key) =>
      this.#keyed?.get(key),
    );
    const storedAt = Date.now();
    for (const stored of chained.stored) {
      const { position, event } = stored;
      this.#head = position;
      this.#entries.set(sequenceOf(position), { stored, storedAt });
      this.bytes += costOf(event);
      if (event.key !== undefined) {
        this.#keyed ??= new Map();
        this.#keyed.set(event.key, event.id ?? position);
      }
      if (event.id === undefined) continue;
      this.#named ??= new Map();
      this.#named.set(event.id, { position, isReused: this.#named.has(event.id) });
    }
    return chained;
  }

  read(after: string | undefined): Page {
    const first = Math.max(sequenceOf(after ?? this.#head) + 1, this.#oldestSequence);
    return { ...toPage(this.#head, after, this.#from(first)), origin: this.#origin };
  }

  locate(id: string): string | undefined {
    const named = this.#named?.get(id);
    return named?.isReused ? undefined : named?.position;
  }

  trim({ events, ms, bytes }: Retention): void {
    const oldestKept = Date.now() - ms;
    for (let sequence = this.#oldestSequence; ; sequence++) {
      const entry = this.#entries.get(sequence);
      if (entry === undefined) return;
      if (this.#entries.size <= events && this.bytes <= bytes && entry.storedAt >= oldestKept)
        return;

      const { event, position } = entry.stored;
      this.#entries.delete(sequence);
      this.bytes -= costOf(event);
      if (event.key !== undefined) this.#keyed?.delete(event.key);
      if (event.id && this.#named?.get(event.id)?.position === position)
        this.#named.delete(event.id);
    }
  }

  get #oldestSequence(): number {
    return sequenceOf(this.#head) - this.#entries.size + 1;
  }

  *#from(first: number): Generator<StoredEvent> {
    for (let sequence = first; ; sequence++) {
      const entry = this.#entries.get(sequence);
      if (entry === undefined) return;
      yield entry.stored;
    }
  }
}
