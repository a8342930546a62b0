import { readFileSync } from "node:fs";
import { ts } from "typescript-5-tools";
import { ROOT } from "../conformance-tests/harness/paths.ts";

const { name: packageName, exports } = JSON.parse(readFileSync(`${ROOT}/package.json`, "utf8"));
export const entries = Object.entries(exports)
  .filter(([, { types }]) => types)
  .map(([path, { types }]) => ({ name: packageName + path.slice(1), file: ROOT + types.slice(1) }));

// Only the package's own declarations are read, so neither libraries nor dependencies are loaded.
const program = ts.createProgram(ts.sys.readDirectory(`${ROOT}/dist`, [".d.ts"]), {
  module: ts.ModuleKind.NodeNext,
  noLib: true,
  noResolve: true,
  types: [],
});
export const checker = program.getTypeChecker();

export const resolve = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
export const byName = (one, other) => (one.name < other.name ? -1 : 1);
export const exportsOf = ({ file }) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
    .map(resolve)
    .sort(byName);

const hasTag = (node, tag) => ts.getJSDocTags(node).some(({ tagName }) => tagName.text === tag);
export const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);

/** A declaration without the members that are no promise to users. */
export function promisedPart(declaration) {
  const statement = statementOf(declaration);
  const isHidden = (node) =>
    statement.members?.includes(node) && (hasTag(statement, "opaque") || hasTag(node, "internal"));
  return ts.visitEachChild(statement, (node) => (isHidden(node) ? undefined : node), undefined);
}

export function print({ declarations }, { withComments = false } = {}) {
  const printer = ts.createPrinter({ removeComments: !withComments });
  return declarations
    .map((node) =>
      printer.printNode(ts.EmitHint.Unspecified, promisedPart(node), node.getSourceFile()),
    )
    .join("\n")
    .replace(/^(?:export )?(?:declare )?/gm, "");
}
