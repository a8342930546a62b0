import { refuseUnknown } from "../base/options.ts";
import type { Context } from "../contract/context.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import { attachment } from "../http/content-disposition.ts";
import { NotFoundError } from "../http/errors.ts";
import { type HeaderFields, toHeaderFields } from "../http/headers.ts";
import type { Reply } from "../http/reply.ts";
import { DeferredResult } from "../responses/deferred-result.ts";
import { normalizeContentTypes } from "./content-type.ts";
import { toFilePath } from "./file-path.ts";
import { checkFileOptions, type FileOptions, filesOf, serveFile } from "./serve-file.ts";

export interface FileResultOptions extends FileOptions {
  /** By default, the type that the file's extension stands for. */
  readonly contentType?: string;
  /** Has the browser save the file under this name. */
  readonly downloadName?: string;
}

/**
 * One file, as a handler's result.
 * @opaque
 */
export class FileResult extends DeferredResult {
  readonly #path: string;
  readonly #options: FileOptions;
  readonly #headers: HeaderFields;

  constructor(path: string, options: FileOptions, headers: HeaderFields) {
    super();
    this.#path = path;
    this.#options = options;
    this.#headers = headers;
  }

  override async toReply(context: Context): Promise<Reply> {
    const exchange = exchangeOf(context);
    const { root } = this.#options;
    const files = filesOf(exchange);
    const path = toFilePath(this.#path.replace(/^\.?\//, "").split("/"));
    const found = path && (await files.find(root, path));
    if (found)
      return serveFile({ ...this.#options, path, file: found, headers: this.#headers }, exchange);
    files.checkRoot(root);
    throw new NotFoundError("There is no such file.");
  }
}

/**
 * Sends one file from inside `root`, with ranges and conditions. The path may come from the client.
 *
 * @example
 * get("/reports/{name}", ({ params }) => file(params.name, { root: "./reports" }));
 */
export function file(path: string, options: FileResultOptions): FileResult {
  const { contentType, downloadName, root, cache, etag, precompressed, contentTypes, ...unknown } =
    options ?? {};
  refuseUnknown("option of file", unknown);
  checkFileOptions({ root, cache, etag });
  const headers = toHeaderFields({
    ...(contentType !== undefined && { "content-type": contentType }),
    ...(downloadName !== undefined && { "content-disposition": attachment(downloadName) }),
  });
  return new FileResult(
    path,
    { root, cache, etag, precompressed, contentTypes: normalizeContentTypes(contentTypes) },
    headers,
  );
}
