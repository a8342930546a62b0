import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Problem } from "../http/problem.ts";
import type { Context } from "./context.ts";

/** What a format is told beside the problem document. */
export interface ErrorInfo {
  /** What was thrown. Only an `HttpError`'s message was written for clients. */
  readonly error: unknown;
  readonly context: Context;
}

/** An app's own error body, and its status for invalid input. `errorFormat` makes one. */
export interface ErrorFormat<Body = unknown, InvalidInputStatus extends number = number> {
  /** Carries types only, and is absent at run time. */
  readonly "~body"?: Body;
  readonly invalidInputStatus: InvalidInputStatus;
  /** @internal */
  readonly schema: StandardSchemaV1 | undefined;
  /** @internal */
  readonly format: ((problem: Problem, info: ErrorInfo) => unknown) | undefined;
}
