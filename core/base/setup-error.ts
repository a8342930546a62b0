/** Users search for these and branch on them, so none is ever renamed. docs/error-codes.md explains each. */
export type SetupErrorCode =
  | "SOKLET_BACKPLANE_CONFLICT"
  | "SOKLET_BACKPLANE_UNAVAILABLE"
  | "SOKLET_INVALID_INPUTS"
  | "SOKLET_INVALID_OPTION"
  | "SOKLET_INVALID_PATH"
  | "SOKLET_INVALID_RESPONSES"
  | "SOKLET_INVALID_ROUTE"
  | "SOKLET_INVALID_SERVICE"
  | "SOKLET_MISPLACED_HOOK"
  | "SOKLET_MISSING_BINDING"
  | "SOKLET_MISSING_CAPABILITY"
  | "SOKLET_NO_CONVERTER"
  | "SOKLET_NOT_AN_APP"
  | "SOKLET_ROUTE_CONFLICT"
  | "SOKLET_STATIC_FILES"
  | "SOKLET_UNKNOWN_OPTION"
  | "SOKLET_UNSAFE_OPTION";

/** A mistake in how an app is set up. The message has the code too, since many logs show nothing else. */
export function setupError(
  code: SetupErrorCode,
  message: string,
  {
    type = TypeError,
    ...options
  }: ErrorOptions & { type?: new (message: string, options: ErrorOptions) => Error } = {},
): Error {
  const suffix = ` [${code}]`;
  return Object.assign(new type(message.replace(suffix, "") + suffix, options), { code });
}

/** The code of an error that is to be told again in other words. */
export function setupCodeOf(error: unknown): SetupErrorCode | undefined {
  const { code } = Object(error);
  return String(code).startsWith("SOKLET_") ? code : undefined;
}
