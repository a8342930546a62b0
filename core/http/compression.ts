import type { MaybePromise } from "../base/maybe-promise.ts";
import type { Message } from "./message.ts";
import { parseWeights } from "./negotiation.ts";
import type { Reply } from "./reply.ts";

export interface CompressionOptions {
  /** Smaller bodies are sent as they are. 1,024 by default. */
  readonly minBytes?: number;
}

const COMPRESSIBLE =
  /^(?:text\/(?!event-stream)|application\/(?:javascript|wasm)|[^;]*[/+](?:json|xml)\s*(?:;|$))/i;

/** The codings that `CompressionStream` has on every runtime. */
const CODINGS = ["gzip", "deflate"] as const;

export function isCompressible(contentType: string): boolean {
  return COMPRESSIBLE.test(contentType);
}

/** The first of the offered codings that the client rates highest, if it names any. */
export function chooseEncoding<Coding extends string>(
  message: Message,
  offered: readonly Coding[],
): Coding | undefined {
  const accepted = parseWeights(message.header("accept-encoding"));
  const weightOf = (coding: string): number => accepted.get(coding) ?? accepted.get("*") ?? 0;
  const best = Math.max(...offered.map(weightOf));
  if (best === 0 || best < (accepted.get("identity") ?? 0)) return undefined;
  return offered.find((coding) => weightOf(coding) === best);
}

export function compress(
  reply: Reply,
  message: Message,
  { minBytes = 1024 }: CompressionOptions,
): MaybePromise<Reply> {
  // A stream of unknown length is left alone: a compressor would hold back its live chunks.
  if (!isTransformable(reply) || (reply.bodyBytes ?? -1) < minBytes) return reply;

  const varied = reply.withHeaders({ vary: "Accept-Encoding" });
  const coding = chooseEncoding(message, CODINGS);
  const source = coding && new Response(reply.body as BodyInit).body;
  if (!coding || !source) return varied;

  const { etag } = reply.headers;
  const head = varied.withoutHeaders(["content-length", "accept-ranges"]).withHeaders({
    "content-encoding": coding,
    // A strong validator promises the same bytes.
    ...(etag?.startsWith('"') && { etag: `W/${etag}` }),
  });
  const compressed = source.pipeThrough(new CompressionStream(coding));
  const isInMemory = typeof reply.body === "string" || reply.body instanceof Uint8Array;
  if (!isInMemory) return head.withBody(compressed);
  return new Response(compressed).arrayBuffer().then((all) => head.withBody(new Uint8Array(all)));
}

function isTransformable({ status, headers, body }: Reply): boolean {
  return (
    body !== null &&
    status !== 206 &&
    headers["content-range"] === undefined &&
    headers["content-encoding"] === undefined &&
    isCompressible(headers["content-type"] ?? "") &&
    !/\bno-transform\b/i.test(headers["cache-control"] ?? "")
  );
}
