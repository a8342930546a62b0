import type { Database } from "./database.ts";

// What the entry files, or a Worker's bindings, give the app.
declare module "soklet-ts" {
  interface Env {
    readonly DATABASE: Database;
    readonly COOKIE_SECRET: string;
  }
}
