import { readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { Target } from "./archive-options.ts";
import { DENO_FLAGS, wranglerConfig } from "./targets.ts";

type Table = Readonly<Record<string, string>>;

/** What a new project is made of. */
export interface Starter {
  readonly files: Table;
  readonly scripts: Table;
  readonly devDependencies: Table;
}

export const PACKAGE_ROOT: string = fileURLToPath(new URL("../..", import.meta.url));

const read = (path: string): string => readFileSync(`${PACKAGE_ROOT}/${path}`, "utf8");

const TSCONFIG = {
  compilerOptions: {
    target: "esnext",
    module: "nodenext",
    types: ["node"],
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    // So that the runtime can run the files as they are.
    allowImportingTsExtensions: true,
    erasableSyntaxOnly: true,
    verbatimModuleSyntax: true,
  },
};

/** Node runs TypeScript by itself from 22.18 on. Bun and Deno say nothing of the Node that is installed. */
const NEEDS_TSX = !("Bun" in globalThis || "Deno" in globalThis || process.features.typescript);
const NODE = NEEDS_TSX ? "node --import tsx" : "node";

const SCRIPTS: Readonly<Record<Target, Table>> = {
  node: {
    dev: `${NODE} --watch main.ts`,
    start: `${NODE} main.ts`,
    test: `${NODE} --test *.test.ts`,
  },
  bun: { dev: "bun --watch main.ts", start: "bun main.ts", test: "bun test" },
  deno: {
    dev: `deno run --watch ${DENO_FLAGS} main.ts`,
    start: `deno run ${DENO_FLAGS} main.ts`,
    test: "deno test --allow-env --allow-read",
  },
  workers: {
    dev: "wrangler dev",
    start: "wrangler dev",
    test: `${NODE} --test *.test.ts`,
    deploy: "wrangler deploy",
  },
};

export function starterFor(target: Target, name: string): Starter {
  const entry: Table =
    target === "workers"
      ? {
          "worker.ts": read("starter/worker.ts"),
          "wrangler.jsonc": wranglerConfig(name, { main: "worker.ts", assets: undefined }),
        }
      : { "main.ts": read("starter/main.ts").replace("soklet-ts/node", `soklet-ts/${target}`) };
  const scripts = SCRIPTS[target];

  // The versions that the package itself is tested with.
  const { devDependencies: tested } = JSON.parse(read("package.json"));
  const tools = ["@types/node", "css-tree", "esbuild", "fflate", "typescript"];
  if (target === "workers") tools.push("wrangler");
  if (scripts.test?.includes("tsx")) tools.push("tsx");
  return {
    files: {
      "app.ts": read("starter/app.ts"),
      "app.test.ts": read("starter/app.test.ts"),
      ...entry,
      "tsconfig.json": `${JSON.stringify(TSCONFIG, null, 2)}\n`,
      ".gitignore": "node_modules/\n.wrangler/\nrelease*/\n*.zip\n",
    },
    scripts: { ...scripts, archive: `soklet-ts archive --target ${target}` },
    devDependencies: Object.fromEntries(tools.map((tool) => [tool, tested[tool]])),
  };
}
