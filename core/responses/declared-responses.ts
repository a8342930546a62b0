import type { StandardSchemaV1 } from "@standard-schema/spec";
import { andThen, attempt, type MaybePromise } from "../base/maybe-promise.ts";
import type { Context } from "../contract/context.ts";
import type { Responses } from "../contract/responses.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { HttpError, InvalidInputError } from "../http/errors.ts";
import { NO_HEADERS, Reply } from "../http/reply.ts";
import { isSchema } from "../values/input-type.ts";
import { isReadyMade, JsonResult } from "./results.ts";

const MAX_LOGGED_ISSUES = 10;

/** The successes that a route declares, the lowest first. */
export function successesOf(responses: Responses): number[] {
  return Object.keys(responses)
    .map(Number)
    .filter((status) => status < 300);
}

/** Wraps a handler, so that what it answers is what the route's schemas put out. */
export function enforceResponses(
  responses: Responses,
  handler: Endpoint["handler"],
): Endpoint["handler"] {
  const schemas = new Map(Object.entries(responses).map(checkDeclaration));
  const successes = successesOf(responses);
  const emptyStatus = successes.find((status) => responses[status] === null);
  const modelStatus = successes.find((status) => responses[status] !== null);
  const modelHead = new Reply(modelStatus ?? emptyStatus ?? 200, NO_HEADERS, null);
  let hasWarned = false;

  function enforce(result: unknown): unknown {
    if (result instanceof JsonResult) return conform(result.model, result.head);
    if (result instanceof Error) throw result;
    if (isReadyMade(result)) return checkReadyMade(result as Partial<Reply & JsonResult>);
    if (emptyStatus !== undefined && (result === undefined || (result === null && !modelStatus)))
      return new Reply(emptyStatus, NO_HEADERS, null);
    return successes.length === 0 ? result : conform(result, modelHead);
  }

  function conform(model: unknown, head: Reply): unknown {
    const { status } = head;
    const schema = schemas.get(status);
    if (schema) {
      return andThen(validate(schema, model, status), (output) => {
        const isPlainModel = Array.isArray(output) || output?.constructor === Object;
        // Interceptors then get a model, as they do from other routes.
        const needsNoHead = head === modelHead && status === 200 && isPlainModel;
        return needsNoHead ? output : new JsonResult(output, head);
      });
    }
    if (schema === null && model == null) return head;
    if (status < 300 && successes.length === 0) return new JsonResult(model, head);
    throw mismatch(status, "the route declares no schema for that status");
  }

  /** Its body is already written, and could hold anything. */
  function checkReadyMade(result: Partial<Reply & JsonResult>): unknown {
    const status = (result.head ?? result).status ?? 200;
    const isUndeclaredSuccess = status < 300 && successes.length > 0 && !schemas.has(status);
    if (!schemas.get(status) && !isUndeclaredSuccess) return result;
    throw mismatch(status, "only a model or json(…) can be checked");
  }

  function enforceThrown(thrown: unknown, context: Context): unknown {
    if (thrown instanceof JsonResult) {
      const { status } = thrown.head;
      // Code below the handler may refuse in words of its own.
      if (status < 400 || schemas.get(status)) {
        // It stays thrown, so that a transaction around the handler is still rolled back.
        return andThen(enforce(thrown), (checked) => {
          throw checked;
        });
      }
    } else if (isReadyMade(thrown)) {
      checkReadyMade(thrown as Reply);
    } else if (!hasWarned && isShadowing(thrown)) {
      hasWarned = true;
      exchangeOf(context).logWarning(
        `The route declares a schema for ${thrown.status}, but threw an HttpError, whose body is the app's error format. Return json(…, { status }), or declare null.`,
      );
    }
    throw thrown;
  }

  const isShadowing = (thrown: unknown): thrown is HttpError =>
    thrown instanceof HttpError &&
    !(thrown instanceof InvalidInputError) &&
    Boolean(schemas.get(thrown.status));

  return (context) =>
    andThen(
      attempt(
        () => handler(context),
        (thrown) => enforceThrown(thrown, context),
      ),
      enforce,
    );
}

function checkDeclaration([status, schema]: [string, StandardSchemaV1 | null]): [
  number,
  StandardSchemaV1 | null,
] {
  if (!/^[2-5]\d\d$/.test(status)) throw new TypeError(`responses: "${status}" is not a status`);
  if (schema === null) return [Number(status), null];
  if (Object(schema) !== schema || !isSchema(schema))
    throw new TypeError(`responses[${status}] must be a Standard Schema, such as Zod's, or null`);
  if (/^(?:204|205|304)$/.test(status))
    throw new TypeError(`responses[${status}] must be null, since that status has no body`);
  // ArkType alone keeps undeclared keys unless it is told not to.
  const { onDeepUndeclaredKey } = schema as { onDeepUndeclaredKey?(rule: string): typeof schema };
  return [Number(status), onDeepUndeclaredKey?.call(schema, "delete") ?? schema];
}

function validate(schema: StandardSchemaV1, model: unknown, status: number): MaybePromise<unknown> {
  const validation = attempt(
    () => schema["~standard"].validate(model),
    (cause) => {
      throw mismatch(status, "its schema threw", cause);
    },
  );
  return andThen(validation, (result) => {
    if (result.issues === undefined) return result.value;
    const issues = Array.from(result.issues).slice(0, MAX_LOGGED_ISSUES);
    const places = issues.map(({ path = [] }) =>
      Array.from(path, (step) => String(typeof step === "object" ? step.key : step)).join("."),
    );
    // Messages may quote values, so they stay out of the text that a writer could show.
    const messages = issues.map(({ message }) => message);
    throw mismatch(
      status,
      `it fails at ${places.map((at) => at || "the top").join(", ")}`,
      messages,
    );
  });
}

function mismatch(status: number, reason: string, cause?: unknown): HttpError {
  return new HttpError(500, `The ${status} answer does not match responses: ${reason}`, { cause });
}
