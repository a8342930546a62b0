import { ts } from "typescript-5-tools";
import { expect, test } from "vitest";
import {
  byName,
  checker,
  entries,
  exportsOf,
  print,
  promisedPart,
  resolve,
  statementOf,
} from "./declarations.ts";

/** The package's declarations that the exported ones name, directly or through others. */
function reachableFrom(exported) {
  const reached = new Set(exported);
  function visit(node) {
    const named = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const [declaration] = (named && resolve(named).declarations) || [];
    const statement = declaration && statementOf(declaration);
    if (statement?.parent && ts.isSourceFile(statement.parent)) reached.add(resolve(named));
    ts.forEachChild(node, visit);
  }
  for (const symbol of reached) symbol.declarations.map(promisedPart).forEach(visit);
  return [...reached].filter((symbol) => !exported.includes(symbol)).sort(byName);
}

test("the public API is the one in the report", async () => {
  const sections = [
    ...entries.map((entry) => [entry.name, exportsOf(entry)]),
    ["Named by the above, but not exported", reachableFrom(entries.flatMap(exportsOf))],
  ];
  const report = sections.map(
    ([title, symbols]) => `// ${title}\n\n${symbols.map((symbol) => print(symbol)).join("\n")}\n`,
  );
  await expect(report.join("\n")).toMatchFileSnapshot("public-api.txt");
});

test("every export has a doc comment", () => {
  const bare = entries
    .flatMap(exportsOf)
    .filter((symbol) => symbol.getDocumentationComment(checker).length === 0);
  expect(bare.map(({ name }) => name)).toEqual([]);
});
