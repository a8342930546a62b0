import { setupError } from "../base/setup-error.ts";
import type { RequestView } from "../exchange/views.ts";
import { chooseEncoding } from "../http/compression.ts";
import { HttpError } from "../http/errors.ts";
import type { HeaderFields } from "../http/headers.ts";
import { Reply } from "../http/reply.ts";
import type { FileSource, FoundFile } from "../platform/file-source.ts";
import { selectRange } from "./byte-range.ts";
import { checkPreconditions, mayUseRange, type Validators } from "./conditions.ts";
import { contentTypeOf } from "./content-type.ts";
import { type EntityTagResolver, modifiedSecondOf, resolveEntityTag } from "./entity-tags.ts";
import type { Manifest } from "./manifest.ts";

/** `default` has clients check each time, `never` has them keep nothing, `forever` never check. */
export type CacheStrategy = "default" | "never" | "forever";

export interface FileOptions {
  /** The folder, from the working directory. On Workers, the `ASSETS` binding stands for it. */
  readonly root: string;
  readonly cache?: CacheStrategy;
  /** `metadata` by default. */
  readonly etag?: EntityTagResolver;
  /** Whether a neighbour named `.br` or `.gz` is sent to clients that accept it. On by default. */
  readonly precompressed?: boolean;
  /** Media types by extension, beside or in place of the known ones: `{ gmi: "text/gemini" }`. */
  readonly contentTypes?: Readonly<Record<string, string>>;
}

/** A file that has been found and may be served, and how. */
export interface Serving extends FileOptions {
  /** As it was asked for, which decides the type. */
  readonly path: string;
  readonly file: FoundFile;
  readonly manifest?: Manifest | undefined;
  /** Laid over the headers that describe the content. */
  readonly headers?: HeaderFields;
}

const CACHE_CONTROL: Readonly<Record<CacheStrategy, string>> = {
  default: "no-cache",
  never: "no-store",
  forever: "public, max-age=31536000, immutable",
};

const SUFFIXES = { br: ".br", gzip: ".gz" } as const;
type Coding = keyof typeof SUFFIXES;

export function checkFileOptions({ root, cache = "default", etag = false }: FileOptions): void {
  if (typeof root !== "string" || root === "")
    throw setupError("SOKLET_INVALID_OPTION", 'root must be a folder, such as "./public"');
  if (!Object.hasOwn(CACHE_CONTROL, cache))
    throw setupError("SOKLET_INVALID_OPTION", 'cache must be "default", "never" or "forever"');
  if (typeof etag !== "function" && ![false, "metadata", "content", "manifest"].includes(etag)) {
    throw setupError(
      "SOKLET_INVALID_OPTION",
      'etag must be "metadata", "content", "manifest", false or a function',
    );
  }
}

export function filesOf({ incoming }: RequestView): FileSource {
  const { files } = incoming.platform;
  if (files !== undefined) return files;
  throw setupError(
    "SOKLET_STATIC_FILES",
    "There are no files here. Use serve(), createWorker() or simulate(app, { files }).",
  );
}

/** Answers with a file, or with what the request's conditions and range make of it. */
export async function serveFile(serving: Serving, exchange: RequestView): Promise<Reply> {
  const { file, manifest, etag: resolver = "metadata" } = serving;
  let encoded: Encoded | undefined;
  try {
    encoded = await findEncoded(serving, exchange);
    const tag = await resolveEntityTag(resolver, file, filesOf(exchange), manifest);
    // Each coding is a representation of its own.
    const etag = tag && encoded ? `${tag.slice(0, -1)}-${encoded.coding}"` : tag;
    return await answer(
      serving,
      encoded,
      { etag, modifiedSecond: modifiedSecondOf(file) },
      exchange,
    );
  } finally {
    file.release?.();
    encoded?.file.release?.();
  }
}

interface Encoded {
  readonly coding: Coding;
  readonly file: FoundFile;
}

async function findEncoded(serving: Serving, exchange: RequestView): Promise<Encoded | undefined> {
  const { root, path, file, precompressed = true } = serving;
  const { message } = exchange;
  // A range counts the file's own bytes.
  if (!precompressed || !message.header("accept-encoding") || message.header("range"))
    return undefined;

  for (let offered: Coding[] = ["br", "gzip"]; offered.length > 0; ) {
    const coding = chooseEncoding(message, offered);
    if (coding === undefined) break;
    const neighbour = await filesOf(exchange).find(root, path + SUFFIXES[coding]);
    // One that is older was made from an earlier version. A checkout writes files within moments.
    const isStale = (neighbour?.modifiedAt ?? 0) + 2000 < (file.modifiedAt ?? 0);
    if (neighbour !== undefined && !isStale) return { coding, file: neighbour };
    offered = offered.filter((other) => other !== coding);
  }
  return undefined;
}

async function answer(
  serving: Serving,
  encoded: Encoded | undefined,
  validators: Validators,
  exchange: RequestView,
): Promise<Reply> {
  const { message } = exchange;
  const { cache = "default", precompressed = true } = serving;
  const { etag, modifiedSecond } = validators;
  const file = encoded?.file ?? serving.file;

  const headers: Record<string, string> = { "cache-control": CACHE_CONTROL[cache] };
  if (etag !== undefined) headers.etag = etag;
  if (modifiedSecond !== undefined)
    headers["last-modified"] = new Date(modifiedSecond * 1000).toUTCString();
  if (precompressed) headers.vary = "Accept-Encoding";

  const isRead = message.method === "GET" || message.method === "HEAD";
  const verdict = isRead ? checkPreconditions(message, validators) : undefined;
  if (verdict === 304) return new Reply(304, headers, null);
  if (verdict === 412)
    throw new HttpError(412, "The file is not the one that the request's conditions name.");

  const wantsRange = message.method === "GET" && mayUseRange(message, validators);
  const range = wantsRange ? selectRange(message.header("range"), file.size) : undefined;
  if (range === "unsatisfiable") {
    throw new HttpError(416, `The file has ${file.size} bytes.`, {
      headers: { "content-range": `bytes */${file.size}` },
    });
  }

  const { start, end } = range ?? { start: 0, end: file.size };
  headers["content-type"] = contentTypeOf(serving.path, serving.contentTypes);
  headers["content-length"] = String(end - start);
  headers["accept-ranges"] = "bytes";
  headers["x-content-type-options"] = "nosniff";
  if (encoded !== undefined) headers["content-encoding"] = encoded.coding;
  if (range !== undefined) headers["content-range"] = `bytes ${start}-${end - 1}/${file.size}`;
  return new Reply(
    range ? 206 : 200,
    Object.assign(headers, serving.headers),
    await file.read(start, end),
  );
}
