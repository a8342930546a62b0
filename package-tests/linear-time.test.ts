import { globSync, readFileSync } from "node:fs";
import { check } from "recheck";
import { ts } from "typescript-5-tools";
import { expect, test } from "vitest";
import { ROOT } from "../conformance-tests/harness/paths.ts";

const SOURCES = [
  "{core,adapters}/**/*.ts",
  // The parsers that we hand request text to.
  "node_modules/@remix-run/headers/dist/lib/{content-type,content-disposition,param-values,range}.js",
  "node_modules/@remix-run/multipart-parser/dist/lib/*.js",
];

function literalsIn(file) {
  const literals = [];
  function visit(node) {
    if (ts.isRegularExpressionLiteral(node)) literals.push(node.text);
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile(file, readFileSync(`${ROOT}/${file}`, "utf8"), ts.ScriptTarget.Latest));
  return literals;
}

async function isLinear(literal) {
  const end = literal.lastIndexOf("/");
  const { status } = await check(literal.slice(1, end), literal.slice(end + 1), { timeout: null });
  return status === "safe";
}

test("every regular expression takes linear time", { timeout: 120_000 }, async () => {
  expect(await isLinear("/\\s*;.*/"), "the checker finds a quadratic one").toBe(false);
  const files = globSync(SOURCES, { cwd: ROOT }).filter((file) => !file.endsWith(".test.ts"));
  const literals = files.flatMap((file) => literalsIn(file).map((literal) => [file, literal]));
  expect(literals.length).toBeGreaterThan(100);

  const slow = [];
  for (const [file, literal] of literals)
    if (!(await isLinear(literal))) slow.push([file, literal]);
  expect(slow).toEqual([]);
});
