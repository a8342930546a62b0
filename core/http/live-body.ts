import type { Bytes } from "../base/bytes.ts";

/** Where a live body's bytes go: a socket, or a stream. */
export interface Sink {
  /** Always takes the bytes, but gives `false` to ask for a pause until `resume()`. */
  write(bytes: Bytes): boolean;
  end(): void;
  /** Breaks the connection. `isStalled` says that the client has stopped reading. */
  cut(isStalled?: boolean): void;
}

/** A body that is pushed as things happen. On Node it needs no stream between it and the socket. */
export abstract class LiveBody {
  abstract open(sink: Sink): void;
  /** Opens it into a stream, for runtimes that take nothing else. */
  abstract toStream(): ReadableStream<Bytes>;
  /** The sink can take more. */
  abstract resume(): void;
  /** It will not be sent. This does nothing once it is open. */
  abstract discard(): void;
}
