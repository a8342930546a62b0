import { DatabaseSync } from "node:sqlite";
import type { Database } from "./database.ts";

export function openSqlite(path: string): Database {
  const sqlite = new DatabaseSync(path);
  return {
    prepare: (sql) => ({
      bind: (...values) => ({ all: async () => ({ results: sqlite.prepare(sql).all(...values) }) }),
    }),
  };
}
