import type { StandardSchemaV1 } from "@standard-schema/spec";

/** A schema for each status. `null` is no body for a success, and the app's format for an error. */
export type Responses = Readonly<Record<number, StandardSchemaV1 | null>>;

export type SuccessStatus = 200 | 201 | 202 | 203 | 204 | 205 | 206 | 207 | 208 | 226;

// biome-ignore format: a table
export type ErrorStatus =
  | 400 | 401 | 402 | 403 | 404 | 405 | 406 | 407 | 408 | 409 | 410 | 411 | 412 | 413 | 414 | 415
  | 416 | 417 | 418 | 421 | 422 | 423 | 424 | 425 | 426 | 428 | 429 | 431 | 451
  | 500 | 501 | 502 | 503 | 504 | 505 | 506 | 507 | 508 | 510 | 511;

/**
 * Tells the compiler a result's status. Every member is optional, so that a variable which holds a
 * result of one status still takes one of another.
 */
export type WithStatus<Status extends number> = {
  readonly "~status"?: { readonly [Each in Status | "known"]?: Each };
};

/** The status that a result is marked with, or `number`. */
export type StatusOf<Result> = "~status" extends keyof Result
  ? Extract<keyof NonNullable<Result["~status"]>, number>
  : number;

/** Takes a result only if it is marked with one of these statuses, or with none. */
export type OnlyStatus<Status> = {
  readonly "~status"?: { readonly [status: number]: Status | undefined };
};
