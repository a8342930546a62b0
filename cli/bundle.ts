import { execFile } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { BuildOptions, Plugin } from "esbuild";
import type { StaticFolder, Target } from "./archive-options.ts";
import { BuildError, loadPeer } from "./build-error.ts";

const INSPECTION_MS = 30_000;

/** Workers, and older versions of Deno, know built-in modules only by their prefixed names. */
const prefixBuiltins: Plugin = {
  name: "prefix-builtins",
  setup(build) {
    build.onResolve({ filter: /^[a-z]/ }, ({ path }) =>
      isBuiltin(path) ? { path: path.replace(/^(?:node:)?/, "node:"), external: true } : undefined,
    );
  },
};

function optionsFor(target: Target): BuildOptions {
  if (target === "workers") {
    return { platform: "browser", conditions: ["workerd", "worker"], external: ["cloudflare:*"] };
  }
  // CommonJS packages require built-in modules, and a module has no require of its own.
  const js =
    'import { createRequire as __createRequire } from "node:module";\nconst require = __createRequire(import.meta.url);';
  return { platform: "node", conditions: [target], external: ["bun", "bun:*"], banner: { js } };
}

/** Bundles a module, given as text, that imports from the project. Nothing is written there. */
export async function bundle(
  source: string,
  projectFolder: string,
  target: Target,
): Promise<Uint8Array> {
  const esbuild = await loadPeer(() => import("esbuild"));
  try {
    const { outputFiles } = await esbuild.build({
      ...optionsFor(target),
      stdin: { contents: source, resolveDir: projectFolder, sourcefile: "entry.js" },
      absWorkingDir: projectFolder,
      plugins: [prefixBuiltins],
      bundle: true,
      format: "esm",
      // Also lowers decorators, which Node and Workers do not run.
      target: "es2022",
      logLevel: "silent",
      write: false,
    });
    return outputFiles[0]?.contents ?? new Uint8Array();
  } catch (cause) {
    throw new BuildError(`The app could not be bundled. ${(cause as Error).message}`, { cause });
  }
}

/** Loads the app in a process of its own, without serving it, to learn its static roots. */
export async function findStaticFolders(
  appModule: string,
  projectFolder: string,
  scratch: string,
): Promise<StaticFolder[]> {
  const [script, result] = [join(scratch, "inspect.mjs"), join(scratch, "roots.json")];
  const internal = (path: string): string =>
    JSON.stringify(fileURLToPath(new URL(`../core/${path}`, import.meta.url)));
  const source = `
    import { writeFileSync } from "node:fs";
    import { pipelineOf } from ${internal("app.js")};
    import { createStaticRoots } from ${internal("static/static-files.js")};
    import { createMountedApps } from ${internal("routing/mounted-app.js")};
    import { app } from ${JSON.stringify(appModule)};
    const rootsOf = (scope, outer) => [
      ...scope.singleton(createStaticRoots).all.map(({ options, prefix }) => ({ root: options.root, prefix: outer + prefix || "/" })),
      ...[...scope.singleton(createMountedApps).prefixes].flatMap(([inner, prefix]) => rootsOf(inner, outer + prefix)),
    ];
    writeFileSync(${JSON.stringify(result)}, JSON.stringify(rootsOf(pipelineOf(app).app, "")));
    process.exit();`;
  await writeFile(script, await bundle(source, projectFolder, "node"));

  try {
    await promisify(execFile)(process.execPath, [script], {
      cwd: projectFolder,
      timeout: INSPECTION_MS,
    });
    return JSON.parse(await readFile(result, "utf8"));
  } catch (cause) {
    const { stderr = "" } = cause as { stderr?: string };
    const reason = /^\w*Error.*/m.exec(stderr)?.[0] ?? "it did not finish loading";
    throw new BuildError(
      `The app could not be loaded to find its static files (${reason}). Name them with --static, or say --static none.`,
      { cause },
    );
  }
}
