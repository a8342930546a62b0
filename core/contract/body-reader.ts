import type { Bytes } from "../base/bytes.ts";
import type { Context } from "./context.ts";

/** Decodes a body of another media type than JSON, for `t.json()` and schemas. Throwing gives a 400. */
export type BodyReader = (body: {
  readonly bytes: Bytes;
  /** The bytes as text, in the charset that they declare. */
  readonly text: () => string;
  readonly context: Context;
}) => unknown;
