import { openSqlite } from "./sqlite.ts";

/** What Node, Bun and Deno are given in place of a Worker's bindings. */
export const serverOptions = {
  port: Number(process.env.PORT ?? 8080),
  hostname: "127.0.0.1",
  env: {
    DATABASE: openSqlite(process.env.DATABASE_PATH ?? ":memory:"),
    // A random secret suits development only: each restart signs everybody out.
    COOKIE_SECRET: process.env.COOKIE_SECRET ?? crypto.randomUUID(),
  },
};
