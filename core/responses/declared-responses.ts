import type { StandardSchemaV1 } from "@standard-schema/spec";
import { andThen, attempt, type MaybePromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { Responses } from "../contract/responses.ts";
import { renderViewOf } from "../exchange/request-context.ts";
import type { CompiledRoute, Endpoint } from "../exchange/seam.ts";
import type { RenderView } from "../exchange/views.ts";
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

/** Sees to it that what a route answers is what its schemas put out. */
export class DeclaredResponses {
  readonly #schemas: ReadonlyMap<number, StandardSchemaV1 | null>;
  readonly #hasSuccess: boolean;
  /** Of the lowest success without a body, and of the lowest with one. */
  readonly #emptyHead: Reply | undefined;
  readonly #modelHead: Reply | undefined;
  #hasWarned = false;

  constructor(responses: Responses) {
    const successes = successesOf(responses);
    const headOf = (isEmpty: boolean): Reply | undefined => {
      const status = successes.find((each) => (responses[each] === null) === isEmpty);
      return status === undefined ? undefined : new Reply(status, NO_HEADERS, null);
    };
    this.#schemas = new Map(Object.entries(responses).map(checkDeclaration));
    this.#hasSuccess = successes.length > 0;
    this.#emptyHead = headOf(true);
    this.#modelHead = headOf(false);
  }

  aroundHandler(handler: Endpoint["handler"]): Endpoint["handler"] {
    return (context) => {
      const exchange = renderViewOf(context);
      const result = attempt(
        () => handler(context),
        (thrown) => this.#rethrow(thrown, exchange),
      );
      return andThen(result, (ready) => this.#enforce(ready, exchange));
    };
  }

  /** For a model that an interceptor gives in the handler's place, as one does that was meant to be a guard. */
  aroundInterceptors(run: CompiledRoute["run"]): CompiledRoute["run"] {
    return (view) =>
      andThen(run(view), (result) => {
        const exchange = renderViewOf(view.context);
        const isUnchecked = !exchange.modelHead && result != null && !isReadyMade(result);
        return isUnchecked ? this.#enforce(result, exchange) : result;
      });
  }

  #enforce(result: unknown, exchange: RenderView): unknown {
    const [emptyHead, modelHead] = [this.#emptyHead, this.#modelHead];
    if (result instanceof JsonResult) return this.#conform(result);
    if (result instanceof Error) throw result;
    if (isReadyMade(result)) return this.#checkReadyMade(result as Reply);
    if (!this.#hasSuccess) return result;
    if (emptyHead && (result === undefined || (result === null && !modelHead))) return emptyHead;
    if (modelHead === undefined) throw mismatch(200, "the route declares no body");

    const { status } = modelHead;
    return andThen(
      validate(this.#schemas.get(status) as StandardSchemaV1, result, status),
      (output) => {
        // Interceptors get a model as it is, as they do from other routes.
        const isPlain = Array.isArray(output) || output?.constructor === Object;
        exchange.modelHead = modelHead;
        return isPlain ? output : new JsonResult(output, modelHead);
      },
    );
  }

  #conform(result: JsonResult): unknown {
    const { model, head: given } = result;
    // json(model, { headers }) names no status.
    const isUnnamed = given.status === 200 && !this.#schemas.has(200);
    const status = (isUnnamed && this.#modelHead?.status) || given.status;
    const head = new Reply(status, given.headers, null, given.cookies);
    const schema = this.#schemas.get(status);
    if (schema)
      return andThen(validate(schema, model, status), (output) => new JsonResult(output, head));
    if (schema === null && model == null) return head;
    if (status < 300 && !this.#hasSuccess) return result;
    throw mismatch(
      status,
      schema === null && status >= 400
        ? "null stands for the app's error format, so throw an HttpError"
        : "the route declares no schema for that status",
    );
  }

  /** Its body is already written, and could hold anything. */
  #checkReadyMade(result: Partial<Reply & JsonResult>): unknown {
    const status = (result.head ?? result).status ?? 200;
    const isUndeclaredSuccess = status < 300 && this.#hasSuccess && !this.#schemas.has(status);
    if (!this.#schemas.get(status) && !isUndeclaredSuccess) return result;
    throw mismatch(status, "only a model or json(…) can be checked");
  }

  #rethrow(thrown: unknown, exchange: RenderView): unknown {
    if (thrown instanceof JsonResult) {
      const { status } = thrown.head;
      // Code below the handler may refuse in words of its own.
      if (status >= 400 && !this.#schemas.get(status)) throw thrown;
      // It stays thrown, so that a transaction around the handler is still rolled back.
      return andThen(this.#conform(thrown), (checked) => {
        throw checked;
      });
    }
    if (isReadyMade(thrown)) this.#checkReadyMade(thrown as Reply);
    const isOwnError = thrown instanceof HttpError && !(thrown instanceof InvalidInputError);
    if (isOwnError && this.#schemas.get(thrown.status) && !this.#hasWarned) {
      this.#hasWarned = true;
      exchange.logWarning(
        `The route declares a schema for ${thrown.status}, but threw an HttpError, whose body is the app's error format. Return json(…, { status }), or declare null.`,
      );
    }
    throw thrown;
  }
}

function checkDeclaration([status, schema]: [string, StandardSchemaV1 | null]): [
  number,
  StandardSchemaV1 | null,
] {
  if (!/^[2-5]\d\d$/.test(status))
    throw setupError("SOKLET_INVALID_RESPONSES", `responses: "${status}" is not a status`);
  if (schema === null) return [Number(status), null];
  if (Object(schema) !== schema || !isSchema(schema))
    throw setupError(
      "SOKLET_INVALID_RESPONSES",
      `responses[${status}] must be a Standard Schema, such as Zod's, or null`,
    );
  if (/^(?:204|205|304)$/.test(status))
    throw setupError(
      "SOKLET_INVALID_RESPONSES",
      `responses[${status}] must be null, since that status has no body`,
    );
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
