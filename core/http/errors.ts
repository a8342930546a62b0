import { type HeaderFields, toHeaderFields } from "./headers.ts";
import { statusTitle } from "./status-titles.ts";

export interface HttpErrorOptions extends ErrorOptions {
  /** Sent with the error, such as `WWW-Authenticate` or `Retry-After`. */
  readonly headers?: Readonly<Record<string, string>>;
}

/**
 * An error with a status. Its message is shown to the client, unless the status is 500.
 *
 * @example
 * throw new HttpError(409, "That name is taken.");
 */
export class HttpError extends Error {
  override name = "HttpError";
  readonly status: number;
  readonly headers: HeaderFields;

  constructor(status: number, message?: string, options?: HttpErrorOptions) {
    if (!isErrorStatus(status)) throw new RangeError(`${status} is not an error status (400-599)`);
    super(message ?? statusTitle(status), options);
    this.status = status;
    this.headers = toHeaderFields(options?.headers ?? {});
  }
}

/** 400: the request is malformed. */
export class BadRequestError extends HttpError {
  override name = "BadRequestError";

  constructor(message?: string, options?: HttpErrorOptions) {
    super(400, message, options);
  }
}

/** 401: the caller is not known. */
export class UnauthorizedError extends HttpError {
  override name = "UnauthorizedError";

  constructor(message?: string, options?: HttpErrorOptions) {
    super(401, message, options);
  }
}

/** 403: the caller may not do this. */
export class ForbiddenError extends HttpError {
  override name = "ForbiddenError";

  constructor(message?: string, options?: HttpErrorOptions) {
    super(403, message, options);
  }
}

/** 404: there is no such thing. */
export class NotFoundError extends HttpError {
  override name = "NotFoundError";

  constructor(message?: string, options?: HttpErrorOptions) {
    super(404, message, options);
  }
}

/** 405: the path exists, but not for this method. */
export class MethodNotAllowedError extends HttpError {
  override name = "MethodNotAllowedError";

  constructor(message?: string, options?: HttpErrorOptions) {
    super(405, message, options);
  }
}

export type InputSource = "path" | "query" | "header" | "cookie" | "form" | "body";

/** One bad input. */
export interface InputIssue {
  readonly source: InputSource;
  /** The declared name, followed by the path inside the value if a schema gave one. */
  readonly name: string;
  readonly expected: string;
  /** The same as a sentence, or a schema's own message. */
  readonly message: string;
}

/** 400: declared inputs are missing or cannot be converted. */
export class InvalidInputError extends BadRequestError {
  override name = "InvalidInputError";
  readonly issues: readonly InputIssue[];

  /** @internal */
  constructor(issues: readonly InputIssue[], message: string) {
    super(message);
    this.issues = issues;
  }
}

export function isErrorStatus(status: unknown): status is number {
  return typeof status === "number" && Number.isInteger(status) && status >= 400 && status <= 599;
}
