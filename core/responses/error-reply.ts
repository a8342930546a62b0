import { andThen, attempt, type MaybePromise } from "../base/maybe-promise.ts";
import { writeJson } from "../base/write-json.ts";
import type { RenderView, RequestView } from "../exchange/views.ts";
import { HttpError, InvalidInputError, isErrorStatus } from "../http/errors.ts";
import { parseWeights, weightOfType } from "../http/negotiation.ts";
import { CLIENT_LEFT, PROBLEM_HEADERS, plainProblem, toProblem } from "../http/problem.ts";
import { NO_HEADERS, Reply } from "../http/reply.ts";
import { fillReply, HTML_HEADERS, JSON_HEADERS } from "./to-reply.ts";

/** The reply to anything thrown. It never throws or rejects itself. */
export function errorReply(thrown: unknown, exchange: RenderView): MaybePromise<Reply> {
  const error = exchange.causeOf(thrown);
  exchange.recordError(error);
  return attempt(
    () => writeProblem(error, exchange),
    (failure) => {
      exchange.recordError(failure);
      exchange.logError("The error could not be rendered", failure);
      return plainProblem(500);
    },
  );
}

function writeProblem(error: unknown, exchange: RenderView): MaybePromise<Reply> {
  if (exchange.isDisconnect(error)) return plainProblem(CLIENT_LEFT);

  const status = statusOf(error, exchange);
  const isDeliberate = error instanceof HttpError && status !== 500;
  if (status >= 500 && !isDeliberate) exchange.logError("The request failed", error);

  const head = new Reply(status, error instanceof HttpError ? error.headers : NO_HEADERS, null);
  const problem = toProblem(status, error);
  const info = { status, error, context: exchange.context };
  const { api = (model: unknown) => writeJson(model), page } = exchange.settings.writers;
  const format = exchange.settings.errors?.format;
  const forApi = (withHead: Reply): MaybePromise<Reply> =>
    format
      ? andThen(format(problem, info), (body) => fillReply(withHead, api(body, info), JSON_HEADERS))
      : fillReply(withHead, api(problem, info), PROBLEM_HEADERS);
  if (page === undefined) return forApi(head);

  const negotiated = head.withHeaders({ vary: "Accept" });
  return prefersHtml(exchange.message.header("accept"))
    ? fillReply(negotiated, page("error", problem, info), HTML_HEADERS)
    : forApi(negotiated);
}

export function statusOf(error: unknown, { settings, context }: RequestView): number {
  const chosen = settings.statusForError?.(error, context) ?? undefined;
  if (chosen === undefined) {
    if (error instanceof InvalidInputError)
      return settings.errors?.invalidInputStatus ?? error.status;
    return error instanceof HttpError ? error.status : 500;
  }
  if (isErrorStatus(chosen)) return chosen;
  throw new RangeError(`statusForError returned ${chosen}, not 400-599`, { cause: error });
}

function prefersHtml(header: string | undefined): boolean {
  const accept = parseWeights(header);
  return weightOfType(accept, "text/html") > weightOfType(accept, "application/json");
}
