import type { Bytes } from "../base/bytes.ts";

/** The source of a stream that gives a body within its limits. */
export interface StreamedBody extends UnderlyingDefaultSource<Bytes> {
  /** Whether nothing has been read, and nobody else will want the bytes. */
  isOnlyReader(): boolean;
}

/** A body in memory, as a stream, or none. */
export type BodySource = Bytes | StreamedBody | null;

export interface BodyStream {
  getReader(): ReadableStreamDefaultReader<Bytes>;
}

/** What a request says: the narrow view that the pipeline reads in place of a `Request`. */
export interface Message {
  readonly method: string;
  /** The path and query as they were sent. */
  readonly target: string;
  /** The host and port as they were sent, not yet checked. */
  readonly host: string;
  readonly isSecure: boolean;
  readonly hasBody: boolean;
  /** The body's `Content-Length`. */
  readonly declaredBytes: number | undefined;
  /** One header by its lower-case name, with repeated lines joined. */
  header(name: string): string | undefined;
  /** Every header in the same way. */
  headerEntries(): [name: string, value: string][];
  /** Whether the header lines add up to more than `maxBytes`. */
  headersExceed(maxBytes: number): boolean;
  /** Cancelling this stream must leave the connection able to carry the response. */
  openBody(): BodyStream;
  /** Reads a body whose declared length is within the limit, by the runtime's fastest way. */
  readBody(): Promise<Bytes>;
  toRequest(url: string, body: BodySource, signal: AbortSignal): Request;
}

/** Whether Fetch has a `Request` for this method. No route sees the others. */
export function isFetchMethod(method: string): boolean {
  return method !== "TRACE" && method !== "CONNECT" && method !== "TRACK";
}
