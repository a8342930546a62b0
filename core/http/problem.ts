import { writeJson } from "../base/write-json.ts";
import { HttpError, type InputIssue, InvalidInputError } from "./errors.ts";
import type { HeaderFields } from "./headers.ts";
import { LimitError, type Limits } from "./limits.ts";
import { Reply } from "./reply.ts";
import { statusTitle } from "./status-titles.ts";

/** The RFC 9457 document that describes an error. */
export interface Problem {
  readonly type: string;
  readonly title: string;
  readonly status: number;
  readonly detail?: string;
  /** On a 400: every bad input. */
  readonly errors?: readonly InputIssue[];
  /** The name of the limit that the request passed. */
  readonly limit?: keyof Limits;
}

export const PROBLEM_HEADERS: HeaderFields = { "content-type": "application/problem+json" };

export function toProblem(status: number, error?: unknown): Problem {
  const problem = { type: "about:blank", title: statusTitle(status), status };
  // Only an HttpError's message was written for the client.
  if (status === 500 || !(error instanceof HttpError)) return problem;
  return {
    ...problem,
    detail: error.message,
    ...(error instanceof InvalidInputError && { errors: error.issues }),
    ...(error instanceof LimitError && { limit: error.limit }),
  };
}

/** nginx's status for a client that left. Only observers ever see it. */
export const CLIENT_LEFT = 499;

/** A problem that depends on none of the app's code. */
export function plainProblem(status: number, error?: unknown): Reply {
  return new Reply(status, PROBLEM_HEADERS, writeJson(toProblem(status, error)));
}
