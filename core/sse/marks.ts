/**
 * A field in a typed event whose data is JSON, so that the typed client can tell the value 1 from the
 * text "1". Other clients ignore a field that they do not know.
 */
export const JSON_MARK = "json";

/** A field in the `error` event that ends a failed stream. Its data is the error's body. */
export const STATUS_MARK = "status";
