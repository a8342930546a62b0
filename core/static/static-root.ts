import type { MaybePromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { InputView } from "../exchange/views.ts";
import { MethodNotAllowedError, NotFoundError } from "../http/errors.ts";
import type { HeaderFields } from "../http/headers.ts";
import { parseWeights, weightOfType } from "../http/negotiation.ts";
import type { Reply } from "../http/reply.ts";
import { decodeLeniently, decodeSegment, encodePath } from "../paths/canonical-path.ts";
import { COMMON_METHODS } from "../paths/route-index.ts";
import type { FileSource, FoundFile } from "../platform/file-source.ts";
import { redirect } from "../responses/results.ts";
import { toFilePath } from "./file-path.ts";
import { loadManifest, MANIFEST_NAME, type Manifest } from "./manifest.ts";
import { type CacheStrategy, type FileOptions, filesOf, serveFile } from "./serve-file.ts";

export interface StaticRootOptions extends FileOptions {
  /** The files that stand for a folder. `["index.html"]` by default. */
  readonly index?: readonly string[];
  /** The page of a single-page app, sent for paths that look like pages and have no file. */
  readonly fallback?: string;
  /** Decides whether a file may be served. A refusal looks like a missing file. */
  readonly allow?: (path: string, context: Context) => MaybePromise<boolean>;
}

const VARY_ACCEPT: HeaderFields = { vary: "Accept" };

/** One folder of files, served under one URL prefix. */
export class StaticRoot {
  readonly options: StaticRootOptions;
  /** Such as `/static`, once the route is in an app. */
  prefix = "";
  #manifest: Manifest | undefined;

  constructor(options: StaticRootOptions) {
    this.options = options;
  }

  async load(files: FileSource): Promise<void> {
    const { root, etag } = this.options;
    files.checkRoot(root);
    this.#manifest = await loadManifest(files, root);
    if (etag === "manifest" && this.#manifest === undefined) {
      throw setupError(
        "SOKLET_STATIC_FILES",
        `etag: "manifest" needs ${MANIFEST_NAME} in ${root}. Run soklet-ts hash.`,
        { type: Error },
      );
    }
  }

  hashedUrl(url: string): string | undefined {
    const [, path = "", suffix = ""] = /^([^?#]*)(.*)$/s.exec(url) ?? [];
    if (!path.startsWith(`${this.prefix}/`)) return undefined;
    const written = path.slice(this.prefix.length + 1);
    const listed = this.#manifest?.get(written) ?? this.#manifest?.get(decodeLeniently(written));
    return listed?.hashed && `${this.prefix}/${encodePath(listed.hashed)}${suffix}`;
  }

  async serve(exchange: FeatureView): Promise<Reply> {
    const { index = ["index.html"], fallback, cache } = this.options;
    const segments = exchange.remainderSegments();
    const path = toFilePath(segments.map(decodeSegment));
    if (path === undefined) throw notFound();

    const file = path === "" ? undefined : await this.#find(path, exchange);
    if (file !== undefined) return this.#send(path, file, exchange);

    for (const name of index) {
      const indexPath = path === "" ? name : `${path}/${name}`;
      const indexFile = await this.#find(indexPath, exchange);
      if (indexFile === undefined) continue;
      if (exchange.hadTrailingSlash || exchange.path === "/")
        return this.#send(indexPath, indexFile, exchange);
      indexFile.release?.();
      return redirectToFolder(exchange);
    }

    const accepted = parseWeights(exchange.message.header("accept"));
    // A browser that navigates gets the page even where a form posts to the same path.
    const isNavigation = (accepted.get("text/html") ?? 0) > 0 && !prefersJson(accepted);
    if (!isNavigation || !fallback) refuseIfOtherMethod(exchange);
    // A missing script, image or API must stay a 404, and not turn into a page.
    const takesAnything = [...accepted.keys()].every(
      (type) => type.endsWith("/*") && !type.startsWith("image"),
    );
    const looksLikePage = isNavigation || (takesAnything && !segments.at(-1)?.includes("."));
    const page = fallback && looksLikePage ? await this.#find(fallback, exchange) : undefined;
    if (!fallback || page === undefined) throw notFound(fallback ? VARY_ACCEPT : undefined);
    const reply = await this.#send(fallback, page, exchange, cache === "never" ? cache : "default");
    return reply.withHeaders(VARY_ACCEPT);
  }

  async #find(path: string, exchange: InputView): Promise<FoundFile | undefined> {
    const { root, allow } = this.options;
    const file = await filesOf(exchange).find(root, path);
    if (file === undefined || allow === undefined) return file;

    // A link, another letter case, a hashed copy or a compressed neighbour is no way around the policy.
    for (const name of new Set([path, file.path, originalOf(file.path)])) {
      if ((await allow(name, exchange.context)) === true) continue;
      file.release?.();
      throw notFound();
    }
    return file;
  }

  #send(path: string, file: FoundFile, exchange: InputView, cache?: CacheStrategy): Promise<Reply> {
    const manifest = this.#manifest;
    const listed = manifest?.get(path);
    const isHashed = listed !== undefined && listed.hashed === undefined;
    const { root, etag, precompressed, allow, contentTypes } = this.options;
    const strategy = cache ?? (isHashed ? "forever" : this.options.cache);
    const serving = serveFile(
      { root, etag, precompressed, contentTypes, cache: strategy, path, file, manifest },
      exchange,
    );
    return allow === undefined ? serving : serving.then(keepFromSharedCaches);
  }
}

/** What one caller was allowed must not be handed to the next by a proxy. */
function keepFromSharedCaches(reply: Reply): Reply {
  const shared = reply.headers["cache-control"] ?? "";
  return reply.withHeaders({ "cache-control": `private, ${shared.replace("public, ", "")}` });
}

function originalOf(path: string): string {
  return path.replace(/\.(?:br|gz)$/, "").replace(/\.[\dA-F]{32}(?=(?:\.[^./]*)?$)/, "");
}

/** An index page's relative links work only after a slash. The target is relative, so it holds under a mount. */
function redirectToFolder({ path, query }: InputView): Reply {
  return redirect(`.${path.slice(path.lastIndexOf("/"))}/${query && `?${query}`}`, 301);
}

function prefersJson(accepted: ReadonlyMap<string, number>): boolean {
  return weightOfType(accepted, "application/json") > weightOfType(accepted, "text/html");
}

/** A folder's pattern also covers the paths of routes that have no GET. */
function refuseIfOtherMethod({ app, path, route: folder }: FeatureView): void {
  const methods = COMMON_METHODS.filter((method) => {
    const found = app.findRoute(method, path);
    return found !== undefined && found !== folder && !found.pattern.hasRemainder;
  });
  if (methods.length === 0) return;
  const allow = [...new Set([...methods, "OPTIONS"])].join(", ");
  throw new MethodNotAllowedError(`This path allows ${allow}.`, {
    headers: { allow, ...VARY_ACCEPT },
  });
}

function notFound(headers?: HeaderFields): NotFoundError {
  return new NotFoundError("There is no such file.", { headers });
}
