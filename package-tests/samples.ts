import { globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { ROOT } from "../conformance-tests/harness/paths.ts";

export const PAGES = globSync(["*.md", "docs/**/*.md"], { cwd: ROOT });

export const textOf = (page) => readFileSync(`${ROOT}/${page}`, "utf8");

/** A page's code blocks. One whose first line is a comment with a path stands for that file. */
export function samplesOf(page) {
  return Array.from(textOf(page).matchAll(/^```(\w*)\n(.*?)^```/gms), ([, language, code]) => ({
    language,
    code,
    file: /^(?:\/\/|<!--) ([\w./-]+\.\w+)(?: -->)?\n/.exec(code)?.[1],
  }));
}

export function writeInto(folder, file, text) {
  mkdirSync(dirname(`${folder}/${file}`), { recursive: true });
  writeFileSync(`${folder}/${file}`, text);
}
