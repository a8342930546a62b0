import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { OnlyStatus, SuccessStatus } from "../contract/responses.ts";
import type { Reply } from "../http/reply.ts";
import type { JsonResult } from "./results.ts";

// biome-ignore lint/suspicious/noConfusingVoidType: a handler without a return gives void
type Nothing = undefined | void;

type Given<Schema> = Schema extends StandardSchemaV1 ? StandardSchemaV1.InferInput<Schema> : never;

/** The status of a result that names none: the lowest success that has a schema. */
export type DefaultStatus<Declared> = Declared extends { readonly 200: object }
  ? 200
  : Declared extends { readonly 201: object }
    ? 201
    : Declared extends { readonly 202: object }
      ? 202
      : keyof Declared & SuccessStatus;

type WithOwnStatus<Declared> = {
  [Status in keyof Declared]:
    | (JsonResult<Given<Declared[Status]>> &
        OnlyStatus<Status | (Status extends DefaultStatus<Declared> ? 200 : never)>)
    | (Declared[Status] extends null ? (Status extends SuccessStatus ? Nothing : never) : never);
}[keyof Declared];

/** Where only errors are declared, a success may be anything. */
type AnySuccess = (object & OnlyStatus<SuccessStatus>) | string | number | boolean | null | Nothing;

/** What a handler may return under these declarations. A `Response` is checked at run time only. */
export type Answer<Declared> =
  | ([keyof Declared & SuccessStatus] extends [never]
      ? AnySuccess
      : Given<Declared[DefaultStatus<Declared> & keyof Declared]>)
  | WithOwnStatus<Declared>
  | Response
  | Reply;
