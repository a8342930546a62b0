import type { IncomingMessage } from "node:http";
import { type Bytes, concatBytes, lazyStream } from "../../core/adapter.ts";

/** Handlers get plain bytes on every runtime: a Buffer's `slice` and `toString` differ. */
function toPlainBytes(chunk: Buffer): Bytes {
  return new Uint8Array(chunk.buffer as ArrayBuffer, chunk.byteOffset, chunk.byteLength);
}

/** Node parses what came with the head before the next microtask, so a small body needs no events. */
export function readBody(req: IncomingMessage, declaredBytes: number | undefined): Promise<Bytes> {
  return Promise.resolve().then(() =>
    req.readableLength === declaredBytes ? toPlainBytes(req.read()) : awaitBody(req),
  );
}

function awaitBody(req: IncomingMessage): Promise<Bytes> {
  return new Promise((resolve, reject) => {
    if (req.destroyed) return reject(new Error("The connection has closed"));
    const chunks: Bytes[] = [];
    req.on("data", (chunk: Buffer) => chunks.push(toPlainBytes(chunk)));
    req.on("end", () =>
      req.aborted ? reject(new Error("The stream was reset")) : resolve(concatBytes(chunks)),
    );
    req.on("error", reject);
  });
}

export function openBody(req: IncomingMessage): ReadableStream<Bytes> {
  // Destroying the request would close the socket before the response is written.
  const chunks = req.iterator({ destroyOnReturn: false });
  return lazyStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (!done) controller.enqueue(toPlainBytes(value));
      else if (req.aborted) controller.error(new Error("The stream was reset"));
      else controller.close();
    },
  });
}

/** Throws away the rest of an upload, whoever was reading it. */
export function discardBody(req: IncomingMessage): void {
  req.removeAllListeners("readable").removeAllListeners("data").resume();
}
