import { ignore } from "../../core/adapter.ts";
import type { Database } from "./database.ts";
import { later, PRESENCE_MS } from "./schema.ts";

/** This instance's number of clients on each path, written with one statement at a time. */
export class Presence {
  /** Resolves when the changes so far have been written, or have failed. */
  written: Promise<void> = Promise.resolve();
  readonly #id = crypto.randomUUID();
  readonly #database: Database;
  readonly #countOf: (path: string) => number;
  #changed = new Set<string>();
  #isDue = false;

  constructor(database: Database, countOf: (path: string) => number) {
    this.#database = database;
    this.#countOf = countOf;
  }

  /** Also with no path, it shows that the instance lives. */
  update(paths: Iterable<string>): void {
    for (const path of paths) this.#changed.add(path);
    if (this.#isDue) return;
    this.#isDue = true;
    this.written = this.written.then(() => this.#write()).catch(ignore);
  }

  async total(path: string): Promise<number> {
    const { schema } = this.#database;
    const [sum] = await this.#database.query(
      `SELECT sum(count)::text FROM ${schema}.clients JOIN ${schema}.instances ON id = instance WHERE path = $1 AND expires_at > now()`,
      [path],
    );
    return Number(sum);
  }

  async #write(): Promise<void> {
    const { schema } = this.#database;
    const paths = [...this.#changed];
    this.#changed = new Set();
    this.#isDue = false;
    await this.#database
      .query(
        `WITH given AS (SELECT * FROM unnest($2::text[], $3::integer[]) AS given (path, count)),
           alive AS (INSERT INTO ${schema}.instances VALUES ($1, ${later(String(PRESENCE_MS))})
             ON CONFLICT (id) DO UPDATE SET expires_at = excluded.expires_at),
           emptied AS (DELETE FROM ${schema}.clients WHERE instance = $1 AND path IN (SELECT path FROM given WHERE count = 0))
         INSERT INTO ${schema}.clients SELECT path, $1, count FROM given WHERE count > 0
           ON CONFLICT (path, instance) DO UPDATE SET count = excluded.count`,
        [this.#id, paths, paths.map(this.#countOf)],
      )
      .catch(() => {
        for (const path of paths) this.#changed.add(path);
      });
  }
}
