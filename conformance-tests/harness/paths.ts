import { existsSync, globSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");
export const BUILD = join(ROOT, "conformance-tests/.build");

/** A program that a dev dependency installed. */
export const bin = (name) => join(ROOT, "node_modules/.bin", name);

/** A program of the machine's own, never one that npm put on the PATH. */
export function systemProgram(name) {
  // Debian keeps Postgres's own programs off the PATH.
  return [...globSync("/usr/lib/postgresql/*/bin"), ...process.env.PATH.split(delimiter)]
    .filter((folder) => !folder.includes("node_modules"))
    .map((folder) => join(folder, name))
    .find(existsSync);
}

/** The fixture's static roots: its working directory, and on Workers its assets. */
export const SITE = join(BUILD, "site");
