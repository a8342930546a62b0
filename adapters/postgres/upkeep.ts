import type { Database } from "./database.ts";
import { LIVE_MS, later, PRESENCE_MS } from "./schema.ts";

const SWEPT_ROWS = 5000;
const MAX_SWEEPS = 20;

export interface HeldPath {
  readonly path: string;
  readonly position: string;
  readonly keepMs: number;
}

/** The paths that have moved on from the position that we know, or whose history is in doubt. */
export function findBehind(database: Database, held: readonly HeldPath[]): Promise<string[]> {
  const { schema } = database;
  return database.query(
    `SELECT path FROM unnest($1::text[], $2::text[]) AS held (path, known)
       LEFT JOIN ${schema}.heads USING (path) LEFT JOIN ${schema}.paths USING (path)
     WHERE coalesce(head, origin) IS DISTINCT FROM known OR coalesce(heads.epoch, paths.epoch) <> (SELECT ${schema}.epoch())`,
    [held.map(({ path }) => path), held.map(({ position }) => position)],
  );
}

/** Keeps the positions of paths that have clients, however long they stay quiet. */
export async function keepPaths(database: Database, held: readonly HeldPath[]): Promise<void> {
  const { schema } = database;
  await database.query(
    `UPDATE ${schema}.paths SET expires_at = ${later("due.keep_ms")}
     FROM (SELECT path, keep_ms FROM ${schema}.paths JOIN unnest($1::text[], $2::bigint[]) AS held (path, keep_ms) USING (path)
           WHERE expires_at < ${later("(keep_ms * 0.75)")} FOR UPDATE OF paths SKIP LOCKED) AS due
     WHERE paths.path = due.path`,
    [held.map(({ path }) => path), held.map(({ keepMs }) => Math.max(keepMs, PRESENCE_MS))],
  );
}

/** Deletes what has left history. Every instance does, and none waits for another or for a transaction. */
export async function sweep(database: Database): Promise<void> {
  const { schema } = database;
  const remove = (table: string, condition: string, source = ""): string =>
    `WITH gone AS (DELETE FROM ${schema}.${table} WHERE ctid = ANY (ARRAY(
       SELECT old.ctid FROM ${schema}.${table} AS old ${source} WHERE ${condition} LIMIT ${SWEPT_ROWS} FOR UPDATE OF old SKIP LOCKED
     )) RETURNING 1) SELECT count(*)::text FROM gone`;
  const lacks = (table: string, condition: string): string =>
    `NOT EXISTS (SELECT FROM ${schema}.${table} WHERE ${condition})`;
  const isExpired = "old.expires_at < now()";
  const statements = [
    remove("events", isExpired),
    remove(
      "events",
      `old.sequence < oldest AND stored_at < now() - interval '${LIVE_MS} milliseconds'`,
      `JOIN ${schema}.heads USING (path)`,
    ),
    remove(
      "paths",
      `${isExpired} AND ${lacks("heads", "path = old.path AND expires_at >= now()")}`,
    ),
    // Only after its origin, which would otherwise pass for the start of the next history.
    remove("heads", `${isExpired} AND ${lacks("paths", "path = old.path")}`),
    remove("instances", isExpired),
    remove("clients", lacks("instances", "id = old.instance")),
  ];
  for (const statement of statements) {
    for (let round = 0; round < MAX_SWEEPS; round++)
      if (Number(await database.query(statement)) < SWEPT_ROWS) break;
  }
}
