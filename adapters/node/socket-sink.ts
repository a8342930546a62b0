import type { Socket } from "node:net";
import type { Bytes, LiveBody, Sink } from "../../core/adapter.ts";
import type { NodeIncoming } from "./node-incoming.ts";

/** A broadcast gives every client the same bytes in a row, so their framing is made once. */
const httpChunks = /* @__PURE__ */ new WeakMap<Bytes, Buffer>();

function toHttpChunk(bytes: Bytes): Buffer {
  let chunk = httpChunks.get(bytes);
  if (chunk === undefined) {
    chunk = Buffer.concat([
      Buffer.from(`${bytes.byteLength.toString(16)}\r\n`),
      bytes,
      Buffer.from("\r\n"),
    ]);
    httpChunks.set(bytes, chunk);
  }
  return chunk;
}

/** Writes on the socket itself, since `res.write` makes four writes of each chunk. */
class SocketSink implements Sink {
  readonly #incoming: NodeIncoming;
  /** A pipelined response has no socket yet, and HTTP/1.0 has no chunks. */
  readonly #socket: Socket | null;
  readonly #resume: () => void;

  constructor(incoming: NodeIncoming, resume: () => void) {
    const { res } = incoming;
    this.#incoming = incoming;
    this.#socket = res.chunkedEncoding ? res.socket : null;
    this.#resume = resume;
    (this.#socket ?? res).on("drain", resume);
  }

  write(bytes: Bytes): boolean {
    return this.#socket?.write(toHttpChunk(bytes)) ?? this.#incoming.res.write(bytes);
  }

  end(): void {
    const { res } = this.#incoming;
    (this.#socket ?? res).off("drain", this.#resume);
    res.end();
  }

  cut(isStalled?: boolean): void {
    if (isStalled) this.#incoming.cutStalled();
    else this.#incoming.res.destroy();
  }
}

export function openOnSocket(body: LiveBody, incoming: NodeIncoming): void {
  incoming.res.flushHeaders();
  body.open(new SocketSink(incoming, body.resume.bind(body)));
}
