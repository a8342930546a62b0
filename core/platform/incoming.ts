import type { Deadline } from "../base/deadline.ts";
import type { Env } from "../contract/context.ts";
import type { Platform } from "./platform.ts";

/** Bytes over a plain `ArrayBuffer`, as Web APIs take them. */
export type Bytes = Uint8Array<ArrayBuffer>;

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
  /** Whether the header lines add up to more than `maxBytes`. */
  headersExceed(maxBytes: number): boolean;
  /** Cancelling this stream must leave the connection able to carry the response. */
  openBody(): ReadableStream<Bytes>;
  /** Reads a body whose declared length is within the limit, by the runtime's fastest way. */
  readBody(): Promise<Bytes>;
  toRequest(url: string, body: ReadableStream<Bytes> | Bytes | null, signal: AbortSignal): Request;
}

/** A message, and the connection that it came on. Each adapter supplies its own. */
export interface Incoming extends Message {
  readonly platform: Platform;
  readonly remoteAddress: string | undefined;
  readonly env: Env;
  /** Whether the adapter can complete a WebSocket upgrade of this request. */
  readonly canUpgrade?: boolean;
  /** Calls the listener once the client has left, at once if it already has. */
  onDisconnect(listener: () => void): void;
  /** Starts a time-out that belongs to this request. */
  startDeadline(ms: number, onExpiry: () => void): Deadline;
  /** Closes the connection of a client that has stopped reading, where that can be done. */
  cutStalled?(): void;
  /** Copies what the runtime forgets with the response, for code that runs after it. */
  retain(): void;
}
