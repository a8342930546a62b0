import { refuseUnknown, setupError } from "../../core/adapter.ts";

/** Which Postgres holds the events, and in which schema. */
export interface PostgresBackplaneOptions {
  /** Such as `postgres://user:password@localhost/app`. */
  readonly url: string;
  /** For the one connection that listens, where `url` leads through a pooler such as PgBouncer. */
  readonly listenUrl?: string;
  /** Holds the tables, and keeps apps in one database apart. `soklet` by default. */
  readonly schema?: string;
  /** How many connections read and write, beside the one that listens. 4 by default. */
  readonly connections?: number;
  /** How long Postgres may take to answer. 5 s by default. */
  readonly timeoutMs?: number;
  /** Further options of a `pg` client, such as `ssl`, or a `password` function for credentials that rotate. */
  readonly client?: Readonly<Record<string, unknown>>;
}

export type PostgresSetup = Required<PostgresBackplaneOptions>;

export function checkSchemaName(schema = "soklet"): string {
  if (/^[a-z_][a-z\d_]{0,47}$/.test(schema)) return schema;
  throw setupError(
    "SOKLET_INVALID_OPTION",
    "schema must be a name of lower-case letters, digits and underscores",
  );
}

export function resolveOptions(options: PostgresBackplaneOptions): PostgresSetup {
  const {
    url,
    listenUrl = url,
    schema,
    connections = 4,
    timeoutMs = 5000,
    client = {},
    ...unknown
  } = options;
  refuseUnknown("option of postgresBackplane", unknown);
  if (![url, listenUrl].every((each) => /^(?:postgres(?:ql)?|socket):/.test(each)))
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "postgresBackplane needs a url such as postgres://localhost/app",
    );
  if (!Number.isInteger(connections) || connections < 1)
    throw setupError("SOKLET_INVALID_OPTION", "connections must be a whole number, 1 or more", {
      type: RangeError,
    });
  if (!(timeoutMs > 0 && timeoutMs < 2 ** 31))
    throw setupError("SOKLET_INVALID_OPTION", "timeoutMs must be a positive number", {
      type: RangeError,
    });
  return { url, listenUrl, schema: checkSchemaName(schema), connections, timeoutMs, client };
}
