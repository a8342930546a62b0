import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { bin } from "../conformance-tests/harness/paths.ts";
import { PAGES, samplesOf, textOf, writeInto } from "../package-tests/samples.ts";

function typeErrors(project) {
  const { status, stdout } = spawnSync(bin("tsc"), ["--project", project], { encoding: "utf8" });
  return { status, stdout };
}

test("right uses and the examples type-check, and wrong uses do not", () => {
  expect(typeErrors(import.meta.dirname)).toEqual({ status: 0, stdout: "" });
});

/** Each page gets a folder, in which its samples can import each other. */
function writeSamples(name, pages) {
  const folder = `${import.meta.dirname}/.build/${name}`;
  rmSync(folder, { recursive: true, force: true });
  // Node runs only such syntax without a compiler.
  const compilerOptions = { erasableSyntaxOnly: true, verbatimModuleSyntax: true };
  const config = {
    extends: "../../tsconfig.json",
    compilerOptions,
    include: ["**/*.ts"],
    exclude: [],
  };
  writeInto(folder, "tsconfig.json", JSON.stringify(config));
  for (const page of pages) {
    writeInto(`${folder}/${page}`, "app.ts", 'export declare const app: import("soklet-ts").App;');
    for (const [n, { language, code, file }] of samplesOf(page).entries()) {
      if (language !== "ts") continue;
      // A page may show several versions of one file.
      for (const each of [`${file ?? "sample"}.${n}.ts`, file ?? []].flat())
        writeInto(`${folder}/${page}`, each, code);
    }
  }
  return folder;
}

// An augmentation holds for its whole program.
const augmenting = PAGES.filter((page) => textOf(page).includes("declare module"));

test.for([
  ["docs", PAGES.filter((page) => !augmenting.includes(page))],
  ["augmenting", augmenting],
])("every TypeScript sample in the %s pages type-checks", ([name, pages]) => {
  expect(typeErrors(writeSamples(name, pages))).toEqual({ status: 0, stdout: "" });
});
