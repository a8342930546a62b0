import pg from "pg";
import { ignore } from "../../core/adapter.ts";
import type { PostgresSetup } from "./options.ts";
import { FORMAT_VERSION, postgresSchemaSql } from "./schema.ts";

/** Any number will do, so long as all instances take the same. */
const CREATION_LOCK = 7_065_538;
/** So that the connections of a busy instance do not all wait for one that has died. */
const QUEUE_TIMEOUTS = 3;

export function clientOptionsOf(
  { client, timeoutMs }: PostgresSetup,
  url: string,
): pg.ClientConfig {
  const basics = {
    application_name: "soklet-ts",
    keepAlive: true,
    connectionTimeoutMillis: timeoutMs,
    query_timeout: timeoutMs,
  };
  if (typeof client.password !== "function") return { ...basics, ...client, connectionString: url };
  // The driver would let the URL's empty password win.
  const { host, port, user, database, ssl } = new pg.Client({ ...client, connectionString: url });
  return { ...basics, ...client, host, port, user, database, ssl };
}

/** Whether Postgres has answered with this error, so that the statement is known to have had no effect. */
export function isRefusal(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && error.severity === "ERROR";
}

/** The fixed number of connections that read and write. */
export class Database {
  /** The schema's name, quoted. */
  readonly schema: string;
  readonly #setup: PostgresSetup;
  readonly #pool: pg.Pool;
  #created: Promise<void> | undefined;

  constructor(setup: PostgresSetup) {
    this.#setup = setup;
    this.schema = `"${setup.schema}"`;
    this.#pool = new pg.Pool({
      ...clientOptionsOf(setup, setup.url),
      max: setup.connections,
      idleTimeoutMillis: 0,
      connectionTimeoutMillis: QUEUE_TIMEOUTS * setup.timeoutMs,
    });
    // The pool drops a connection that breaks. Without listeners, the error would end the process.
    this.#pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
  }

  /** The first column of each row. Every statement gives text, which no type parser of the app's changes. */
  async query(text: string, values: unknown[] = []): Promise<string[]> {
    const client = await this.#pool.connect();
    try {
      const { rows } = await client.query<[string]>({ text, values, rowMode: "array" });
      client.release();
      return rows.map(([value]) => value);
    } catch (error) {
      // After a failover, the address leads to the new primary but this connection to a replica.
      client.release(!isRefusal(error) || error.code === "25006");
      throw error;
    }
  }

  /** Creates the schema unless it is there, and checks its format. */
  prepare(): Promise<void> {
    this.#created ??= this.#create().finally(() => {
      this.#created = undefined;
    });
    return this.#created;
  }

  close(): Promise<void> {
    return this.#pool.end();
  }

  async #create(): Promise<void> {
    const [table] = await this.query("SELECT to_regclass($1)::text", [`${this.schema}.format`]);
    if (table === null) {
      const client = await this.#pool.connect();
      // IF NOT EXISTS alone fails when two instances run it at once. One text is one transaction.
      const sql = `SELECT pg_advisory_xact_lock(${CREATION_LOCK}); ${postgresSchemaSql({ schema: this.#setup.schema })}`;
      await client.query(sql).finally(() => client.release(true));
    }
    const [version] = await this.query(`SELECT max(version)::text FROM ${this.schema}.format`);
    if (Number(version) !== FORMAT_VERSION)
      throw new Error(
        `the schema ${this.schema} has format ${version}, and this release reads ${FORMAT_VERSION}`,
      );
  }
}
