export { type Client, type ClientOptions, createClient } from "./client.ts";
export { ClientError } from "./client-error.ts";
export type { Outcome } from "./outcome-types.ts";
