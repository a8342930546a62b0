import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, isAbsolute, posix, resolve } from "node:path";
import { refuseUnknown } from "../core/base/options.ts";
import { type ArchiveOptions, TARGETS, type Target } from "./archive-options.ts";
import { BuildError } from "./build-error.ts";
import { findStaticFolders } from "./bundle.ts";
import { ASSETS_FOLDER, entrySource, ownEntrySource } from "./targets.ts";

/** A path in the project, and its place in the zip. */
export interface Placement {
  readonly from: string;
  readonly to: string;
}

/** What an archive will hold, with every option checked and every default filled in. */
export interface Plan {
  readonly target: Target;
  readonly projectFolder: string;
  readonly name: string;
  readonly out: string;
  readonly entrySource: string;
  readonly staticFolders: readonly (Placement & { readonly prefix: string | undefined })[];
  readonly extraPaths: readonly Placement[];
}

const APP_MODULES = ["app.ts", "app.js", "src/app.ts", "src/app.js"];

export async function planArchive(options: ArchiveOptions, scratch: string): Promise<Plan> {
  const {
    target,
    projectFolder: given = ".",
    app,
    entry,
    out,
    name,
    static: folders,
    paths = [],
    ...hooks
  } = options;
  const { wrangler: _w, before: _b, alter: _a, after: _f, onProgress: _p, ...unknown } = hooks;
  refuseUnknown("option of archive", unknown);
  if (target === undefined || !TARGETS.includes(target))
    throw new BuildError(`The target must be one of ${TARGETS.join(", ")}`);

  const projectFolder = resolve(given);
  const appModule = (): string =>
    findModule(projectFolder, app === undefined ? APP_MODULES : [app]);
  const declared = folders ?? (await findStaticFolders(appModule(), projectFolder, scratch));
  const roots = new Map(declared.map(({ root, prefix }) => [insideProject(root), prefix]));

  // A Worker's one root is its whole assets directory, and several are folders in it.
  const placeOf = (root: string): string =>
    target !== "workers" ? root : posix.join(ASSETS_FOLDER, roots.size > 1 ? root : "");
  const assets =
    roots.size > 1 ? Object.fromEntries([...roots.keys()].map((root) => [root, root])) : undefined;
  const archiveName = name ?? (await projectName(projectFolder));
  return {
    target,
    projectFolder,
    name: archiveName,
    out: resolve(projectFolder, out ?? `${archiveName}-${target}.zip`),
    entrySource: entry
      ? ownEntrySource(target, findModule(projectFolder, [entry]))
      : entrySource(target, appModule(), assets),
    staticFolders: [...roots].map(([root, prefix]) => ({ from: root, to: placeOf(root), prefix })),
    extraPaths: paths.map((path) =>
      typeof path === "string"
        ? { from: path, to: insideProject(path) }
        : { from: path.from, to: insideProject(path.to) },
    ),
  };
}

function findModule(projectFolder: string, candidates: readonly string[]): string {
  const found = candidates.map((path) => resolve(projectFolder, path)).find(existsSync);
  if (found !== undefined) return found;
  throw new BuildError(
    `There is no ${candidates.join(" or ")} in ${projectFolder}. Name the app's module with --app.`,
  );
}

/** The same path must work from the unzipped folder. */
function insideProject(path: string): string {
  const normal = posix.normalize(path.replaceAll("\\", "/")).replace(/\/$/, "");
  if (!isAbsolute(path) && !/^\.\.?(?:\/|$)/.test(normal)) return normal;
  throw new BuildError(
    `"${path}" must be a relative path below the project, so that it has a place in the zip`,
  );
}

/** The package's name or else the folder's, in the form that Workers demand. */
async function projectName(projectFolder: string): Promise<string> {
  const manifest = await readFile(resolve(projectFolder, "package.json"), "utf8").catch(() => "{}");
  const name: string = JSON.parse(manifest.replace(/^\ufeff/, "")).name ?? basename(projectFolder);
  return (
    name
      .toLowerCase()
      .replace(/[^a-z\d]+/g, "-")
      .replace(/^-|-$/g, "") || "app"
  );
}
