import type { Bytes } from "../base/bytes.ts";

/** One part of a streamed form. Read it before asking for the next, which skips what is left. */
export interface FormPart {
  readonly name: string;
  /** Absent for a field, and empty for a file input that was left empty. */
  readonly filename: string | undefined;
  /** The media type, or an empty string. */
  readonly type: string;
  readonly body: ReadableStream<Bytes>;
  /** Reads the whole part, up to 1 MiB, as text. */
  text(): Promise<string>;
}
