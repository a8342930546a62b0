import { existsSync, lstatSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import type { Target } from "./archive-options.ts";
import { BuildError } from "./build-error.ts";
import { PACKAGE_ROOT, type Starter, starterFor } from "./starter.ts";

type Table = Record<string, string>;

interface Manifest {
  name?: string;
  type?: string;
  scripts?: Table;
  dependencies?: Table;
  devDependencies?: Table;
}

export interface InitResult {
  readonly written: readonly string[];
  readonly warnings: readonly string[];
  readonly nextCommand: string;
}

/** What `npm init` puts in place of a test script. */
const PLACEHOLDER_SCRIPT = /^echo "Error: no test specified"/;

const NEXT_BY_LOCKFILE = {
  "bun.lock": "bun install && bun run dev",
  "deno.lock": "deno install && deno task dev",
  "pnpm-lock.yaml": "pnpm install && pnpm dev",
  "yarn.lock": "yarn install && yarn dev",
};

/** Writes a small project into a folder. It only adds: what the user has there is kept. */
export function init(folder: string, target: Target): InitResult {
  const path = resolve(folder, "package.json");
  const text = existsSync(path) ? readFileSync(path, "utf8") : undefined;
  const manifest = text === undefined ? { private: true } : parseManifest(text);
  const name = toPlainName((manifest as Manifest).name ?? basename(resolve(folder)));
  const starter = starterFor(target, name);
  const [written, warnings]: [string[], string[]] = [[], []];

  const completed = complete({ name, ...manifest }, starter, folder, warnings);
  for (const [file, content] of Object.entries(starter.files)) {
    const place = resolve(folder, file);
    // A link that leads nowhere is the user's too.
    if (lstatSync(place, { throwIfNoEntry: false })) warnings.push(`Kept your ${file}`);
    else {
      writeFileSync(place, content);
      written.push(file);
    }
  }
  const indent = /^[ \t]+/m.exec(text ?? "")?.[0] ?? 2;
  const newText = `${JSON.stringify(completed, null, indent)}\n`;
  if (newText !== text) {
    writeFileSync(path, newText);
    written.push("package.json");
  }

  const [, nextCommand = "npm install && npm run dev"] =
    Object.entries(NEXT_BY_LOCKFILE).find(([file]) => existsSync(resolve(folder, file))) ?? [];
  return { written, warnings, nextCommand };
}

function parseManifest(text: string): Manifest {
  try {
    const manifest = JSON.parse(text.replace(/^\ufeff/, ""));
    if (manifest?.constructor === Object) return manifest;
    throw new TypeError("it does not hold an object");
  } catch (cause) {
    throw new BuildError(`Cannot read package.json: ${(cause as Error).message}`, { cause });
  }
}

/** A name that both npm and Cloudflare take. */
function toPlainName(name: string): string {
  return (name.toLowerCase().match(/[a-z\d]+/g) ?? ["app"]).join("-");
}

function complete(
  manifest: Manifest,
  starter: Starter,
  folder: string,
  warnings: string[],
): Manifest {
  const scripts = { ...manifest.scripts };
  for (const [name, command] of Object.entries(starter.scripts)) {
    const own = scripts[name];
    if (own === undefined || PLACEHOLDER_SCRIPT.test(own)) scripts[name] = command;
    else if (own !== command)
      warnings.push(`Kept your "${name}" script. Ours would be: ${command}`);
  }

  const keepsType = manifest.type !== "module" && hasCommonJs(folder);
  if (keepsType)
    warnings.push(
      'The app needs "type": "module" in package.json. Rename your CommonJS files to .cjs, and then set it',
    );

  const installed = { ...manifest.dependencies, ...manifest.devDependencies };
  const tools = Object.entries(starter.devDependencies).filter(([name]) => !(name in installed));
  return {
    ...manifest,
    ...(!keepsType && { type: "module" }),
    scripts,
    ...(!("soklet-ts" in installed) && {
      dependencies: { ...manifest.dependencies, "soklet-ts": ownSource() },
    }),
    devDependencies: { ...manifest.devDependencies, ...Object.fromEntries(tools) },
  };
}

function hasCommonJs(folder: string): boolean {
  return [folder, resolve(folder, "src")]
    .filter((each) => lstatSync(each, { throwIfNoEntry: false })?.isDirectory())
    .flatMap((each) => readdirSync(each, { withFileTypes: true }))
    .filter((entry) => entry.isFile() && entry.name.endsWith(".js"))
    .some(({ parentPath, name }) =>
      /\brequire\(|\bmodule\.exports\b/.test(readFileSync(resolve(parentPath, name), "utf8")),
    );
}

/** Where this copy of the package came from, such as the git URL or tarball that npx was given. */
function ownSource(): string {
  const owner = dirname(dirname(resolve(PACKAGE_ROOT)));
  const path = resolve(owner, "package.json");
  const isInstalled =
    basename(dirname(resolve(PACKAGE_ROOT))) === "node_modules" && existsSync(path);
  const { dependencies, devDependencies } = isInstalled
    ? parseManifest(readFileSync(path, "utf8"))
    : {};
  const source = dependencies?.["soklet-ts"] ?? devDependencies?.["soklet-ts"];
  if (source === undefined) return `file:${resolve(PACKAGE_ROOT)}`;
  return source.startsWith("file:")
    ? `file:${resolve(owner, source.slice("file:".length))}`
    : source;
}
