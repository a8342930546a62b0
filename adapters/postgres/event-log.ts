import { createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import {
  type CheckedEvent,
  costOf,
  createNonce,
  type Page,
  type Retention,
  sequenceOf,
  toPage,
} from "../../core/adapter.ts";
import { type Database, isRefusal } from "./database.ts";

const MAX_PATH_LENGTH = 200;
/** The lock was not free in time, or the database's isolation level asks for another try. */
const TRY_AGAIN = ["55P03", "40001", "40P01"];
const MAX_RETRY_MS = 500;

/** A path as the tables and notices have it. Neither an index nor a notice takes a long one. */
export function rowPathOf(path: string): string {
  const fits = path.length <= MAX_PATH_LENGTH && /^[!-~]*$/.test(path);
  return fits ? path : `#sha256/${createHash("sha256").update(path).digest("base64url")}`;
}

/** Only ASCII is stored, so that neither NUL nor the database's encoding can change a text. */
function toAsciiJson(value: unknown): string {
  return JSON.stringify(value).replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const encode = (text: string | undefined): string | null =>
  text === undefined ? null : encodeURIComponent(text.toWellFormed());

function historyValues(path: string, { events, ms, bytes }: Retention): unknown[] {
  return [rowPathOf(path), createNonce(), events, ms, bytes];
}

function appendValues(
  path: string,
  events: readonly CheckedEvent[],
  retention: Retention,
): unknown[] {
  const batch = events.map((event) => [
    encode(event.id),
    encode(event.key),
    costOf(event),
    toAsciiJson(event),
  ]);
  return [...historyValues(path, retention), JSON.stringify(batch)];
}

const readAnswers = (text = ""): string[] => (JSON.parse(text) as string[]).map(decodeURIComponent);

/** Every path's history, in the tables of one schema. */
export class EventLog {
  /** The database's clock less ours. It errs towards earlier. */
  clockOffset = 0;
  readonly #database: Database;
  readonly #timeoutMs: number;
  readonly #appendSql: string;

  constructor(database: Database, timeoutMs: number) {
    this.#database = database;
    this.#timeoutMs = timeoutMs;
    this.#appendSql = `SELECT ${database.schema}.append($1, $2, $3, $4, $5, $6, $7) AS answers`;
  }

  async append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
    withinMs: number,
  ): Promise<string[]> {
    const givenUpAt = performance.now() + withinMs;
    const values = appendValues(path, events, retention);
    for (let tries = 0; ; tries++) {
      const lastMoment = Math.min(givenUpAt, performance.now() + this.#timeoutMs);
      try {
        const [answers] = await this.#database.query(this.#appendSql, [
          ...values,
          lastMoment + this.clockOffset,
        ]);
        return readAnswers(answers);
      } catch (error) {
        if (!isRefusal(error)) {
          // The statement may still be on its way. Nothing may follow it until Postgres would refuse it.
          if (!isUnsent(error)) await delay(Math.max(lastMoment - performance.now(), 0) + 2);
          throw error;
        }
        // It waits here and not in the database, so that a locked path does not hold one of our connections.
        const waitMs = Math.min(10 * 2 ** tries, MAX_RETRY_MS);
        if (!TRY_AGAIN.includes(error.code ?? "") || performance.now() + waitMs > givenUpAt)
          throw error;
        await delay(waitMs);
      }
    }
  }

  async appendWithin(
    transaction: object,
    path: string,
    event: CheckedEvent,
    retention: Retention,
  ): Promise<string> {
    const client = transaction as {
      query?(text: string, values: unknown[]): Promise<{ rows: [{ answers: string }] }>;
    };
    if (typeof client?.query !== "function" || "idleCount" in client)
      throw new TypeError(
        "transaction must be the pg client on which you ran BEGIN, and not a pool",
      );
    const { rows } = await client.query(this.#appendSql, [
      ...appendValues(path, [event], retention),
      null,
    ]);
    return readAnswers(rows[0].answers)[0] as string;
  }

  /** With `isLive`, it also gives the events that have only just left history. */
  async read(
    path: string,
    after: string | undefined,
    retention: Retention,
    isLive = false,
  ): Promise<Page> {
    type Entry = [position: string, previous: string, event: string];
    const sql = `SELECT ${this.#database.schema}.read($1, $2, $3, $4, $5, $6, $7)`;
    const values = [
      ...historyValues(path, retention),
      after === undefined ? null : sequenceOf(after),
      isLive,
    ];
    const [text = ""] = await this.#database.query(sql, values).catch((error) => {
      if (isRefusal(error) && TRY_AGAIN.includes(error.code ?? ""))
        return this.#database.query(sql, values);
      throw error;
    });
    const [head, origin, lastGap, entries]: [string, string, string | null, Entry[] | null] =
      JSON.parse(text);
    const later = (entries ?? []).map(([position, previous, event]) => ({
      position,
      previous,
      event: JSON.parse(event),
    }));
    return { ...toPage(head, after, later), origin, ...(lastGap !== null && { lastGap }) };
  }

  async locate(path: string, id: string): Promise<string | undefined> {
    const { schema } = this.#database;
    const [position] = await this.#database.query(
      `SELECT CASE WHEN NOT is_reused THEN place END FROM ${schema}.events JOIN ${schema}.heads USING (path)
       WHERE path = $1 AND app_id = $2 AND events.sequence >= oldest ORDER BY events.sequence DESC LIMIT 1`,
      [rowPathOf(path), encode(id)],
    );
    return position ?? undefined;
  }
}

/** Postgres is not there, is starting or stopping, or has no room for a connection. */
function isUnsent(error: unknown): boolean {
  return /^(?:ECONNREFUSED|ENOTFOUND|57P03|53300|28...)$/.test(
    (error as NodeJS.ErrnoException).code ?? "",
  );
}
