import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { Jsonified } from "../base/jsonified.ts";
import type { ErrorFormat } from "../contract/error-format.ts";
import type { ErrorStatus, StatusOf, SuccessStatus } from "../contract/responses.ts";
import type { Problem } from "../http/problem.ts";
import type { JsonResult } from "../responses/results.ts";
import type { Received } from "./client-types.ts";

interface Success<Status, Data> {
  readonly ok: true;
  readonly status: Status;
  readonly data: Data;
}

interface Failure<Status, Body> {
  readonly ok: false;
  readonly status: Status;
  readonly error: Body;
}

type Sent<Schema, Otherwise> = Schema extends StandardSchemaV1
  ? Jsonified<StandardSchemaV1.InferOutput<Schema>>
  : Otherwise;

type DeclaredIn<In> = In extends { readonly responses: infer Declared }
  ? Declared
  : Record<never, never>;

type DeclaredSuccesses<
  Declared,
  Status = keyof Declared & SuccessStatus,
> = Status extends keyof Declared ? Success<Status, Sent<Declared[Status], undefined>> : never;

type InferredSuccesses<Result> = unknown extends Result
  ? Success<SuccessStatus, unknown>
  : Result extends JsonResult
    ? [Received<Result>] extends [never]
      ? never
      : Success<StatusOf<Result> & SuccessStatus, Received<Result>>
    : Success<SuccessStatus, Received<Result>>;

type Successes<Declared, Result> = [keyof Declared & SuccessStatus] extends [never]
  ? InferredSuccesses<Result>
  : DeclaredSuccesses<Declared>;

/** What a call resolves with. */
export type DataOf<Route> = Route extends { inputs: infer In; result: infer Result }
  ? "responses" extends keyof In
    ? Successes<DeclaredIn<In>, Awaited<Result>>["data"]
    : Received<Awaited<Result>>
  : never;

type FormatOf<Errors> =
  Errors extends ErrorFormat<infer Body>
    ? unknown extends Body
      ? Problem
      : Jsonified<Body>
    : never;

type InvalidStatusOf<Errors> =
  Errors extends ErrorFormat<unknown, infer Status>
    ? number extends Status
      ? 400
      : Status
    : never;

/** A proxy may answer with these, in words of its own. */
type GatewayStatus = 502 | 503 | 504;

/** The members of the app's format can be read of either, and may be missing. */
type OrProblem<Format> = Problem extends Format
  ? Format
  : Format | (Problem & { readonly [Key in Exclude<keyof Format, keyof Problem>]?: undefined });

type DeclaredFailures<
  Declared,
  Errors,
  Status = keyof Declared & ErrorStatus,
> = Status extends keyof Declared
  ? Failure<
      Status,
      | Sent<Declared[Status], FormatOf<Errors>>
      | (Status extends InvalidStatusOf<Errors> ? FormatOf<Errors> : never)
    >
  : never;

/** What the handler returns by `json(…, { status })`. An error that is thrown can have that status too. */
type InferredFailures<Result, Declared> =
  Result extends JsonResult<infer Model>
    ? [Exclude<StatusOf<Result> & ErrorStatus, keyof Declared>] extends [never]
      ? never
      : Failure<Exclude<StatusOf<Result> & ErrorStatus, keyof Declared>, Jsonified<Model>>
    : never;

/** Every way in which a call can be answered, by status. */
export type Outcome<In, Result, Errors, Declared = DeclaredIn<In>> =
  | Successes<Declared, Result>
  | DeclaredFailures<Declared, Errors>
  | InferredFailures<Result, Declared>
  | Failure<Exclude<ErrorStatus, keyof Declared | GatewayStatus>, FormatOf<Errors>>
  | Failure<GatewayStatus, OrProblem<FormatOf<Errors>>>;
