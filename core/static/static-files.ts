import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Inputs } from "../contract/inputs.ts";
import type { Routes } from "../contract/routes.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint, ServerAware } from "../exchange/seam.ts";
import { normalizeContentTypes } from "./content-type.ts";
import { toFilePath } from "./file-path.ts";
import { checkFileOptions } from "./serve-file.ts";
import { StaticRoot, type StaticRootOptions } from "./static-root.ts";

/** What `staticFiles` takes. Only `root` is needed. */
export interface StaticFilesOptions
  extends StaticRootOptions,
    Pick<Inputs, "interceptors" | "meta"> {}

/** A route that serves a folder, and knows the names that `soklet-ts hash` gave its files. */
export interface StaticFiles extends Routes {
  /** The URL of a file's hashed copy, if it has one. A query or fragment is kept. */
  readonly hashedUrl: (url: string) => string | undefined;
  /** The same, or else the URL as it is, as in development. */
  readonly hashedUrlWithFallback: (url: string) => string;
}

/** An app's static roots, which are checked and whose manifests are read when a server starts. */
export function createStaticRoots(): ServerAware & { readonly all: StaticRoot[] } {
  const all: StaticRoot[] = [];
  return {
    all,
    async start({ files }) {
      if (files !== undefined) await Promise.all(all.map((root) => root.load(files)));
    },
  };
}

/**
 * Serves the files under `root` at a path that ends in `*`. Dotfiles are never served, but for `.well-known`.
 *
 * @example
 * createApp({ routes: [staticFiles("/static/*", { root: "./public" })] });
 */
export function staticFiles(pattern: string, options: StaticFilesOptions): StaticFiles {
  const {
    interceptors,
    meta,
    root,
    cache,
    etag,
    precompressed,
    index,
    fallback,
    allow,
    contentTypes,
    ...unknown
  } = options ?? {};
  const folder = new StaticRoot({
    root,
    cache,
    etag,
    precompressed,
    index,
    fallback: fallback?.replace(/^\.?\//, ""),
    allow,
    contentTypes: normalizeContentTypes(contentTypes),
  });

  const endpoint: Endpoint = {
    method: "GET",
    path: pattern,
    inputs: { interceptors, meta, doc: { hidden: true } },
    handler: (context) => folder.serve(exchangeOf(context)),
    prepare(app, route) {
      refuseUnknown("option of staticFiles", unknown);
      checkOptions(folder.options);
      if (!route.pattern.hasRemainder)
        throw setupError("SOKLET_INVALID_PATH", 'the path of staticFiles must end in "/*"');
      folder.prefix = route.info.path.replace(/\/[^/]*$/, "");
      app.singleton(createStaticRoots).all.push(folder);
    },
  };
  return {
    endpoints: [endpoint],
    hashedUrl: (url) => folder.hashedUrl(url),
    hashedUrlWithFallback: (url) => folder.hashedUrl(url) ?? url,
  };
}

function checkOptions(options: StaticRootOptions): void {
  checkFileOptions(options);
  const { index = [], fallback } = options;
  if (!Array.isArray(index))
    throw setupError("SOKLET_INVALID_OPTION", 'index must be a list, such as ["index.html"]');
  const unservable = [...index, fallback ?? "index"].find((name) => !toFilePath(name.split("/")));
  if (unservable !== undefined)
    throw setupError("SOKLET_INVALID_OPTION", `"${unservable}" is not a file inside the root`);
}
