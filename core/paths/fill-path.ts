const PLACEHOLDER = /(?<=\/)(?:\{([\w$-]+)(\*)?\}|:([\w$-]+)|(\*))(?=\/|$)/g;

/** Puts values in place of a template's placeholders, so that each is read back as it was given. */
export function fillPath(path: string, params: Readonly<Record<string, unknown>> = {}): string {
  return path.replace(PLACEHOLDER, (_all, braced, isNamedRemainder, afterColon, star) => {
    const name: string = braced ?? afterColon ?? star;
    const isRemainder = isNamedRemainder ?? star;
    const value = params[name];
    const segments = Array.isArray(value)
      ? value.map(toText)
      : isRemainder
        ? toText(value).split("/")
        : [toText(value)];
    if (isRemainder && value === "") return "";
    // URLs resolve a dot segment however it is escaped, and an empty one leads to another route.
    if (value === undefined || segments.some((text) => /^\.{0,2}$/.test(text))) {
      throw new TypeError(
        `The path parameter "${name}" of ${path} cannot be missing, empty, "." or ".."`,
      );
    }
    return segments.map(encodeURIComponent).join("/");
  });
}

/** A value as the text that its converter reads. */
export function toText(value: unknown): string {
  if (isRecord(value))
    throw new TypeError("An object can be sent in a query, a form or a body, but not as text");
  return value instanceof Date ? value.toISOString() : Object.is(value, -0) ? "-0" : String(value);
}

/** Whether a value is an object of members, which has no text of its own. */
export function isRecord(value: unknown): value is object {
  if (typeof value !== "object" || value === null || Symbol.toStringTag in value) return false;
  return value.toString === Object.prototype.toString || typeof value.toString !== "function";
}
