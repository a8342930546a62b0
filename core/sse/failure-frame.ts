import { attempt } from "../base/maybe-promise.ts";
import { writeJson } from "../base/write-json.ts";
import type { RequestView } from "../exchange/views.ts";
import { toProblem } from "../http/problem.ts";
import { Frame } from "./frame.ts";
import { JSON_MARK, STATUS_MARK } from "./marks.ts";

/** What the app would answer for an error, as JSON. */
export function failureBody(
  status: number,
  error: unknown,
  { context, settings }: RequestView,
): string {
  const problem = toProblem(status, error);
  return attempt(
    () => writeJson(settings.errors?.format?.(problem, { error, context }) ?? problem),
    () => writeJson(problem),
  ) as string;
}

/** The `error` event that ends a stream, for which the typed client throws. */
export function failureFrame(
  status: number,
  error: unknown,
  exchange: RequestView,
  id?: string,
): Frame {
  const fields = ["event: error", id && `id: ${id}`, `${STATUS_MARK}: ${status}`, JSON_MARK];
  const body = failureBody(status, error, exchange);
  return Frame.ofEncoded(`${fields.filter(Boolean).join("\n")}\ndata: ${body}\n\n`);
}
