import type { MaybePromise } from "../base/maybe-promise.ts";
import type { Reply } from "../http/reply.ts";
import type { BinaryData } from "../http/reply-body.ts";
import type { Context } from "./context.ts";

/** What a writer is told beside the model. */
export interface WriterInfo {
  readonly status: number;
  /** What was thrown, when the model is a problem document. */
  readonly error?: unknown;
  readonly context: Context;
}

/** The body, or `binary(contentType, body)` for another type than JSON or HTML. */
export type Written = MaybePromise<BinaryData | Reply>;

/** Serialises models, and the problem document of an error. */
export type ApiWriter = (model: unknown, info: WriterInfo) => Written;

/** Renders pages. For a browser, an error is the page `error` with the problem as its model. */
export type PageWriter = (name: string, model: unknown, info: WriterInfo) => Written;

export interface Writers {
  readonly api?: ApiWriter;
  readonly page?: PageWriter;
}
