import { ts } from "typescript-5-tools";
import { expect, test } from "vitest";
import { checker, entries, exportsOf, print } from "./declarations.ts";

// `npm run docs` writes the reference. The test of the manual's samples then type-checks its examples.

const MAIN_EXPORTS =
  "createApp get post group mount t json page binary redirect file staticFiles sse eventStream websocket guard HttpError errorFormat metricsRoute serve toNodeHandler createWorker connect simulate createClient mcp openApiRoute redisBackplane postgresBackplane secureHeaders csrf etag rateLimit signedCookies";

/** What examples use beside the package. */
const OUTSIDE = {
  app: "./app.ts",
  z: "zod",
  McpServer: "@modelcontextprotocol/server",
  createServer: "node:http",
};

const isValue = ({ flags }) => (flags & ts.SymbolFlags.Value) !== 0;
const valuesOf = (entry) => exportsOf(entry).filter(isValue);
const examplesOf = (symbol) =>
  symbol
    .getJsDocTags(checker)
    .filter(({ name }) => name === "example")
    .map(({ text }) => ts.displayPartsToString(text));

/** An example with the imports that it needs. A name comes from its own entry where it can. */
function withImports(example, entry) {
  const sources = new Map([
    ...Object.entries(OUTSIDE),
    ...[...entries.toReversed(), entry].flatMap((each) =>
      valuesOf(each).map(({ name }) => [name, each.name]),
    ),
  ]);
  const code = example.replace(/"(?:[^"\\]|\\.)*"/g, '""');
  const used = [...sources].filter(
    ([name]) =>
      new RegExp(`(?<![.\\w])${name}\\b(?!:)`).test(code) && !code.includes(`const ${name} `),
  );
  const imports = [...Map.groupBy(used, ([, source]) => source)].map(
    ([source, names]) =>
      `import { ${names
        .map(([name]) => name)
        .sort()
        .join(", ")} } from "${source}";`,
  );
  return `${imports.join("\n")}\n\n${example}`;
}

function sectionOf(symbol, entry) {
  const declaration = print(symbol, { withComments: true })
    .replace(/^\/\*\*.*?\*\/\n/gms, "")
    .replaceAll("    ", "  ");
  return [
    `## ${symbol.name}`,
    ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    ...examplesOf(symbol).map((example) => `\`\`\`ts\n${withImports(example, entry)}\n\`\`\``),
    `\`\`\`typescript\n${declaration}\n\`\`\``,
  ].join("\n\n");
}

const fileOf = ({ name }) => `${name.replace("soklet-ts/", "")}.md`;

test.for(entries)("the reference of $name is that of its declarations", async (entry) => {
  const all = exportsOf(entry);
  const symbols = [...all.filter(isValue), ...all.filter((symbol) => !isValue(symbol))];
  const page = [`# ${entry.name}`, ...symbols.map((symbol) => sectionOf(symbol, entry))];
  await expect(`${page.join("\n\n")}\n`).toMatchFileSnapshot(`../docs/api/${fileOf(entry)}`);
});

test("the reference's index lists every entry", async () => {
  const rows = entries.map(
    (entry) =>
      `| [\`${entry.name}\`](${fileOf(entry)}) | ${valuesOf(entry)
        .map(({ name }) => `\`${name}\``)
        .join(", ")} |`,
  );
  const page = `# API reference

These pages are made from the package's declarations by \`npm run docs\`. Each lists an entry's functions and classes, and then its types.

| import from | functions, classes and values |
| --- | --- |
${rows.join("\n")}
`;
  await expect(page).toMatchFileSnapshot("../docs/api/README.md");
});

test("the main exports have an example", () => {
  const exampleCounts = entries
    .flatMap(valuesOf)
    .map((symbol) => [symbol.name, examplesOf(symbol).length]);
  const bare = MAIN_EXPORTS.split(" ").filter((name) => {
    const found = exampleCounts.filter(([each]) => each === name);
    return found.length === 0 || found.some(([, count]) => count === 0);
  });
  expect(bare).toEqual([]);
});
