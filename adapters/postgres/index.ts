export type { PostgresBackplaneOptions } from "./options.ts";
export { postgresBackplane } from "./postgres-backplane.ts";
export { postgresSchemaSql } from "./schema.ts";
