import {
  type CheckedEvent,
  chainUnlessKnown,
  costOf,
  createNonce,
  firstPosition,
  ignore,
  type Page,
  type Retention,
  type StoredEvent,
  sequenceOf,
  toPage,
} from "../../core/adapter.ts";

const FORMAT_VERSION = 1;

const KEY = "json_extract(fields, '$.key')";

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS state (key INTEGER PRIMARY KEY CHECK (key = 1), json TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS events (
    sequence INTEGER PRIMARY KEY, position TEXT NOT NULL, previous TEXT NOT NULL,
    stored_at INTEGER NOT NULL, cost INTEGER NOT NULL, app_id TEXT, is_reused INTEGER NOT NULL,
    fields TEXT NOT NULL, data BLOB NOT NULL
  );
  CREATE INDEX IF NOT EXISTS events_by_app_id ON events (app_id) WHERE app_id IS NOT NULL;
  CREATE INDEX IF NOT EXISTS events_by_key ON events (${KEY}) WHERE ${KEY} IS NOT NULL;`;

interface State {
  version: number;
  head: string;
  /** Absent from a history that 0.1.0 began. */
  origin?: string;
  count: number;
  bytes: number;
  usedAt: number;
  /** The last one that an app asked for, which the alarm goes by. */
  retention: Retention;
}

type EventRow = { position: string; previous: string; fields: string; data: ArrayBuffer };

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });

/** One path's history in a Durable Object's SQLite database. */
export class SqliteLog {
  readonly #storage: DurableObjectStorage;
  /** New each time that the object wakes, which it also does after its storage is restored. */
  readonly #nonce = createNonce();

  /** The position of a path that has stored nothing yet. */
  #unstoredHead: string;

  /** `promisedHead` is the position that listeners were given before the object hibernated. */
  constructor(storage: DurableObjectStorage, promisedHead: string | undefined) {
    this.#storage = storage;
    this.#unstoredHead = promisedHead ?? firstPosition(this.#nonce);
  }

  append(
    events: readonly CheckedEvent[],
    retention: Retention,
  ): ReturnType<typeof chainUnlessKnown> {
    return this.#update(retention, (state) => {
      const chained = chainUnlessKnown(state.head, this.#nonce, events, (key) =>
        this.#idOfKey(key, Date.now() - retention.ms),
      );
      for (const { event, position, previous } of chained.stored) {
        const { data, ...fields } = event;
        this.#storage.sql.exec(
          `INSERT INTO events VALUES (?1, ?2, ?3, ?4, ?5, ?6, EXISTS (SELECT 1 FROM events WHERE app_id = ?6), ?7, ?8)`,
          ...[
            sequenceOf(position),
            position,
            previous,
            Date.now(),
            costOf(event),
            event.id ?? null,
          ],
          ...[JSON.stringify(fields), encoder.encode(data)],
        );
        state.head = position;
        state.count++;
        state.bytes += costOf(event);
      }
      this.#trim(state);
      return chained;
    });
  }

  /** It writes nothing. Events that are too old are passed over, and dropped by the next write. */
  read(after: string | undefined, { ms }: Retention): Page {
    const state = this.#load();
    if (state === undefined)
      return { ...toPage(this.#unstoredHead, after, []), origin: this.#unstoredHead };
    const later = this.#after(sequenceOf(after ?? state.head), Date.now() - ms);
    return { ...toPage(state.head, after, later), origin: state.origin };
  }

  get head(): string {
    return this.#load()?.head ?? this.#unstoredHead;
  }

  /** Makes sure that a client can come back to the head for a while. Tells whether that took a write. */
  keep(retention: Retention): boolean {
    const state = this.#load();
    if (state !== undefined && state.usedAt > Date.now() - retention.ms / 2) return false;
    this.#update(retention, ignore);
    return true;
  }

  locate(id: string): string | undefined {
    if (this.#load() === undefined) return undefined;
    const query =
      "SELECT position, is_reused FROM events WHERE app_id = ? ORDER BY sequence DESC LIMIT 1";
    const [row] = this.#storage.sql
      .exec<{ position: string; is_reused: number }>(query, id)
      .toArray();
    return row?.is_reused ? undefined : row?.position;
  }

  /** Drops the events that are too old, and tells what the next clean-up depends on. */
  expire(isInUse: boolean): Pick<State, "retention" | "usedAt"> {
    const state = this.#load();
    if (state === undefined) return { retention: { events: 0, ms: 0, bytes: 0 }, usedAt: 0 };
    if (isInUse) state.usedAt = Date.now();
    this.#trim(state);
    this.#save(state);
    return state;
  }

  destroy(): Promise<void> {
    this.#unstoredHead = firstPosition(createNonce());
    return this.#storage.deleteAll();
  }

  #idOfKey(key: string, storedSince: number): string | undefined {
    const query = `SELECT coalesce(app_id, position) AS id FROM events WHERE ${KEY} = ? AND stored_at >= ?`;
    return this.#storage.sql.exec<{ id: string }>(query, key, storedSince).toArray()[0]?.id;
  }

  #update<Result>(retention: Retention, change: (state: State) => Result): Result {
    return this.#storage.transactionSync(() => {
      this.#storage.sql.exec(SCHEMA);
      const fresh = {
        version: FORMAT_VERSION,
        head: this.#unstoredHead,
        origin: this.#unstoredHead,
        count: 0,
        bytes: 0,
      };
      const state: State = { ...(this.#load() ?? fresh), retention, usedAt: Date.now() };
      const result = change(state);
      this.#save(state);
      return result;
    });
  }

  #load(): State | undefined {
    const { sql } = this.#storage;
    if (sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'state'").toArray().length === 0)
      return undefined;
    const [row] = sql.exec<{ json: string }>("SELECT json FROM state").toArray();
    const state: State | undefined = row && JSON.parse(row.json);
    if (state === undefined || state.version === FORMAT_VERSION) return state;
    throw new Error(
      `This history has format ${state.version}, and this release reads ${FORMAT_VERSION}`,
    );
  }

  #save(state: State): void {
    this.#storage.sql.exec("INSERT OR REPLACE INTO state VALUES (1, ?)", JSON.stringify(state));
  }

  #trim(state: State): void {
    const { sql } = this.#storage;
    const { events, ms, bytes } = state.retention;
    type Row = { sequence: number; stored_at: number; cost: number };
    let lastDropped: number | undefined;
    for (const row of sql.exec<Row>(
      "SELECT sequence, stored_at, cost FROM events ORDER BY sequence",
    )) {
      if (state.count <= events && state.bytes <= bytes && row.stored_at >= Date.now() - ms) break;
      lastDropped = row.sequence;
      state.count--;
      state.bytes -= row.cost;
    }
    if (lastDropped !== undefined) sql.exec("DELETE FROM events WHERE sequence <= ?", lastDropped);
  }

  *#after(sequence: number, storedSince: number): Generator<StoredEvent> {
    const query =
      "SELECT position, previous, fields, data FROM events WHERE sequence > ? AND stored_at >= ? ORDER BY sequence";
    for (const { position, previous, fields, data } of this.#storage.sql.exec<EventRow>(
      query,
      sequence,
      storedSince,
    )) {
      yield { position, previous, event: { ...JSON.parse(fields), data: decoder.decode(data) } };
    }
  }
}
