export type SqlValue = string | number;

/** The part of D1 that the app uses, so that a Worker's binding fits as it is. */
export interface Database {
  prepare(sql: string): {
    bind(...values: SqlValue[]): { all(): Promise<{ results: unknown[] }> };
  };
}

const TABLES = [
  `CREATE TABLE IF NOT EXISTS users (
    id TEXT PRIMARY KEY,
    name TEXT NOT NULL UNIQUE COLLATE NOCASE,
    passwordHash TEXT NOT NULL
  )`,
  `CREATE TABLE IF NOT EXISTS bookmarks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    userId TEXT NOT NULL REFERENCES users (id),
    url TEXT NOT NULL,
    title TEXT NOT NULL,
    UNIQUE (userId, url)
  )`,
];

const databasesWithTables = new WeakSet<Database>();

export async function query<Row>(
  database: Database,
  sql: string,
  ...values: SqlValue[]
): Promise<Row[]> {
  // A Worker cannot reach D1 before its first request, so the tables are made on first use.
  if (!databasesWithTables.has(database)) {
    for (const table of TABLES) await database.prepare(table).bind().all();
    databasesWithTables.add(database);
  }
  const { results } = await database
    .prepare(sql)
    .bind(...values)
    .all();
  return results as Row[];
}
