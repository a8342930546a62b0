import { createReadStream } from "node:fs";
import { mkdir, readFile, rename, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { encodePath } from "../core/paths/canonical-path.ts";
import { isServableName, toFilePath } from "../core/static/file-path.ts";
import { MANIFEST_NAME, MANIFEST_VERSION, type StoredManifest } from "../core/static/manifest.ts";
import { BuildError } from "./build-error.ts";
import { digestOf, Hasher, nameHashOf } from "./hasher.ts";
import { listFiles } from "./walk.ts";

/** Which folder `hash` works on, and where it is served. */
export interface HashOptions {
  /** The folder of static files. Copies are written beside their originals, which stay as they are. */
  readonly root: string;
  /** The URL path under which the folder is served, such as `/static`. `/` by default. */
  readonly prefix?: string;
  /** Where in the folder the browser script goes. `hashed-urls.js` by default. */
  readonly script?: string;
}

/** The copies that `hash` wrote. */
export interface HashResult {
  /** Each file's URL, and that of its hashed copy. */
  readonly urls: Readonly<Record<string, string>>;
  readonly warnings: readonly string[];
}

const SCRIPT_START = "// Written by soklet-ts hash.\n";

/** Gives every file in a folder a copy named after its content, and writes the manifest of them. */
export async function hash({
  root,
  prefix = "/",
  script = "hashed-urls.js",
}: HashOptions): Promise<HashResult> {
  if (!(await stat(root).catch(() => undefined))?.isDirectory())
    throw new BuildError(`${root} is not a folder`);
  if (!prefix.startsWith("/"))
    throw new BuildError(`The prefix must start with "/", unlike "${prefix}"`);
  await checkScriptPath(root, script);

  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const urlPrefix = prefix.replace(/\/\*?$/, "");
  const paths = await listOriginals(root, script, warn);
  const hasher = new Hasher(root, urlPrefix, paths, warn);

  const urlOf = (path: string): string => `${urlPrefix}/${encodePath(path)}`;
  const urls: Record<string, string> = {};
  for (const path of paths) urls[urlOf(path)] = urlOf(await hasher.hash(path));

  await mkdir(dirname(join(root, script)), { recursive: true });
  await writeFile(join(root, script), browserScript(urls));
  urls[urlOf(script)] = urlOf(await hasher.hash(script));

  // Last, and in one step, so that a running server never reads of a copy that is not there yet.
  const manifest: StoredManifest = {
    version: MANIFEST_VERSION,
    files: Object.fromEntries(hasher.entries),
  };
  const draft = join(root, `.${MANIFEST_NAME}`);
  await writeFile(draft, `${JSON.stringify(manifest, null, 2)}\n`);
  await rename(draft, join(root, MANIFEST_NAME));
  return { urls, warnings };
}

async function checkScriptPath(root: string, script: string): Promise<void> {
  if (!toFilePath(script.split("/")))
    throw new BuildError(`The script "${script}" must be a path inside the folder`);
  const existing = await readFile(join(root, script), "utf8").catch(() => SCRIPT_START);
  if (!existing.startsWith(SCRIPT_START))
    throw new BuildError(`${script} is a file of yours. Give the script another name.`);
}

/** Leaves out what an earlier run wrote, and compressed neighbours. Old copies stay for pages that still name them. */
async function listOriginals(
  root: string,
  script: string,
  warn: (message: string) => void,
): Promise<string[]> {
  const paths = new Set(await listFiles(root, { include: isServableName, warn }));
  const originals: string[] = [];
  for (const path of paths) {
    const isNeighbour = /\.(?:br|gz)$/.test(path) && paths.has(path.slice(0, -3));
    if (isNeighbour || path === script || path === MANIFEST_NAME) continue;
    const named = /\.([\dA-F]{32})(?:\.[^./]*)?$/.exec(path)?.[1];
    if (!named || named !== nameHashOf(await digestOf(createReadStream(join(root, path)))))
      originals.push(path);
  }
  return originals;
}

function browserScript(urls: Readonly<Record<string, string>>): string {
  return `${SCRIPT_START}(globalThis.soklet ??= {}).hashedUrls = {
  ...globalThis.soklet.hashedUrls,
  ...${JSON.stringify(urls, null, 2).replaceAll("\n", "\n  ")},
};
`;
}
