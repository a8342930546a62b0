#!/usr/bin/env node
import { existsSync } from "node:fs";
import { relative, resolve } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline/promises";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { archive } from "./archive.ts";
import { type ArchiveOptions, type StaticFolder, TARGETS, type Target } from "./archive-options.ts";
import { BuildError } from "./build-error.ts";
import { hash } from "./hash.ts";
import { HELP } from "./help.ts";
import { init } from "./init.ts";

class UsageError extends Error {}

interface Outcome {
  readonly summary: string;
  readonly warnings: readonly string[];
}

const TEXT = { type: "string" } as const;
const TEXTS = { type: "string", multiple: true } as const;
const CONFIG_FILES = ["soklet.config.js", "soklet.config.mjs", "soklet.config.ts"];

function toTarget(name: string | undefined): Target {
  const target = TARGETS.find((known) => known === name);
  if (target === undefined) throw new UsageError(`--target must be one of ${TARGETS.join(", ")}`);
  return target;
}

async function askForTarget(): Promise<string | undefined> {
  if (!process.stdin.isTTY || !process.stdout.isTTY) return undefined;
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  try {
    const answer = await terminal.question(`Where will it run: ${TARGETS.join(", ")}? (node) `);
    return answer.trim().toLowerCase() || "node";
  } catch {
    // Ctrl+C or Ctrl+D.
    return undefined;
  } finally {
    terminal.close();
  }
}

async function runInit(args: string[]): Promise<Outcome> {
  const { values } = parseArgs({ args, options: { target: TEXT } });
  const target = toTarget(values.target ?? (await askForTarget()));
  const { written, warnings, nextCommand } = init(process.cwd(), target);
  return { summary: `Wrote ${written.join(", ") || "nothing"}\nNext: ${nextCommand}`, warnings };
}

async function runHash(args: string[]): Promise<Outcome> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { prefix: TEXT, script: TEXT },
  });
  const [root, ...others] = positionals;
  if (root === undefined || others.length > 0) throw new UsageError("hash takes one folder");
  const { urls, warnings } = await hash({ root, ...values });
  return { summary: `Hashed ${Object.keys(urls).length} files in ${root}`, warnings };
}

async function runArchive(args: string[]): Promise<Outcome> {
  const options = {
    target: TEXT,
    app: TEXT,
    entry: TEXT,
    out: TEXT,
    config: TEXT,
    static: TEXTS,
    include: TEXTS,
  };
  const {
    config: configFile,
    include = [],
    static: folders,
    target: named,
    ...flags
  } = parseArgs({ args, options }).values;
  const config = await loadConfig(configFile ?? CONFIG_FILES.find(existsSync));
  const target = toTarget(named ?? config.target);

  const { path, files, warnings } = await archive({
    onProgress: process.stderr.isTTY ? (step) => console.error(`${step}…`) : undefined,
    ...config,
    ...flags,
    target,
    static: folders?.filter((folder) => folder !== "none").map(parseStaticFolder) ?? config.static,
    paths: [...(config.paths ?? []), ...include],
  });
  return { summary: `Wrote ${relative(".", path)} with ${files.length} files`, warnings };
}

function parseStaticFolder(flag: string): StaticFolder {
  const [root = "", prefix] = flag.split("=");
  return { root, prefix };
}

async function loadConfig(file: string | undefined): Promise<ArchiveOptions> {
  if (file === undefined) return {};
  const loaded = await import(pathToFileURL(resolve(file)).href).catch((cause) => {
    const hint =
      cause.code === "ERR_UNKNOWN_FILE_EXTENSION"
        ? " This Node cannot run TypeScript: use soklet.config.mjs."
        : "";
    throw new BuildError(`Cannot load ${file}: ${cause.message}.${hint}`, { cause });
  });
  if (typeof loaded.default !== "object")
    throw new BuildError(`${file} must export its options as the default`);
  return loaded.default;
}

const COMMANDS = new Map([
  ["init", runInit],
  ["hash", runHash],
  ["archive", runArchive],
]);

async function main([command, ...args]: string[]): Promise<number> {
  if ([command, ...args].some((word) => word === "--help" || word === "-h")) {
    process.stdout.write(HELP);
    return 0;
  }
  try {
    const run = COMMANDS.get(command ?? "");
    if (run === undefined)
      throw new UsageError(command ? `There is no command "${command}"` : "Name a command");
    const { summary, warnings } = await run(args);
    for (const warning of warnings) console.error(`Warning: ${warning}`);
    console.log(summary);
    return 0;
  } catch (error) {
    return report(error);
  }
}

function report(error: unknown): number {
  const { code = "", message, syscall } = Object(error) as NodeJS.ErrnoException;
  if (error instanceof UsageError || String(code).startsWith("ERR_PARSE_ARGS")) {
    console.error(`Error: ${message}\nSee soklet-ts --help.`);
    return 2;
  }
  // Anything else comes from a hook or is a fault of ours, and its stack is the useful part.
  console.error(error instanceof BuildError || syscall ? `Error: ${message}` : error);
  return 1;
}

// Exiting, unlike dying of the signal, lets temporary files be removed.
process.on("SIGINT", () => process.exit(130));
process.on("SIGTERM", () => process.exit(143));
process.exitCode = await main(process.argv.slice(2));
