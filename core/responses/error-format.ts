import type { StandardSchemaV1 } from "@standard-schema/spec";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { ErrorFormat, ErrorInfo } from "../contract/error-format.ts";
import { isErrorStatus } from "../http/errors.ts";
import type { Problem } from "../http/problem.ts";

/**
 * States an app's error body and its status for invalid input, for responses, OpenAPI and the client.
 *
 * @example
 * const errors = errorFormat({
 *   schema: z.object({ message: z.string() }),
 *   format: (problem) => ({ message: problem.detail ?? problem.title }),
 *   invalidInputStatus: 422,
 * });
 * createApp({ routes: [], errors });
 */
export function errorFormat<Schema extends StandardSchemaV1, Status extends number = 400>(options: {
  /** Describes the body in OpenAPI, and gives it its type. */
  readonly schema: Schema;
  readonly format: (problem: Problem, info: ErrorInfo) => StandardSchemaV1.InferOutput<Schema>;
  readonly invalidInputStatus?: Status;
}): ErrorFormat<StandardSchemaV1.InferOutput<Schema>, Status>;
export function errorFormat<Body extends object = Problem, Status extends number = 400>(options: {
  readonly schema?: undefined;
  readonly format?: (problem: Problem, info: ErrorInfo) => Body;
  readonly invalidInputStatus?: Status;
}): ErrorFormat<NoInfer<Body>, NoInfer<Status>>;
export function errorFormat(options: Partial<ErrorFormat>): ErrorFormat {
  const { schema, format, invalidInputStatus = 400, ...unknown } = options;
  refuseUnknown("option of errorFormat", unknown);
  if (!isErrorStatus(invalidInputStatus) || invalidInputStatus >= 500)
    throw setupError("SOKLET_INVALID_OPTION", "invalidInputStatus must be from 400 to 499", {
      type: RangeError,
    });
  if (schema !== undefined && format === undefined)
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "errorFormat needs a format function that makes what its schema describes",
    );
  return { schema, format, invalidInputStatus };
}
