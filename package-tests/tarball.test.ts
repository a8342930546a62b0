import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, beforeAll, expect, test } from "vitest";
import { OFFLINE } from "../conformance-tests/harness/child.ts";
import { bin, ROOT } from "../conformance-tests/harness/paths.ts";

const project = mkdtempSync(`${tmpdir()}/soklet-user-`);
const write = (name, text) => writeFileSync(`${project}/${name}`, text);
const run = (program, ...args) =>
  execFileSync(program, args, {
    cwd: project,
    encoding: "utf8",
    stdio: "pipe",
    env: { ...process.env, ...OFFLINE },
  });

beforeAll(() => {
  // The tests' own build is packed, since building again would pull it from under the other tests.
  run("npm", "pack", ROOT, "--ignore-scripts");
  write("package.json", '{ "type": "module" }');
  run(
    "npm",
    "install",
    "--prefer-offline",
    `./${readdirSync(project).find((name) => name.endsWith(".tgz"))}`,
  );
  write(
    "app.ts",
    `import { createApp, get, t } from "soklet-ts";
    export const double = get("/double/{n}", { params: { n: t.int } }, ({ params }) => params.n * 2);
    export const app = createApp({ routes: [double] });`,
  );
  for (const runtime of ["node", "bun", "deno"]) {
    write(
      `${runtime}.ts`,
      `import { serve } from "soklet-ts/${runtime}";
      import { app } from "./app.ts";
      let url = "";
      {
        await using server = await serve(app, { port: 0, hostname: "127.0.0.1" });
        url = server.url;
        console.log(await (await fetch(url + "/double/21")).text());
      }
      console.log(await fetch(url).then(() => "still up", () => "stopped"));`,
    );
  }
  write(
    "worker.ts",
    `import { createWorker } from "soklet-ts/workers";
    import { app } from "./app.ts";
    export default createWorker(app);`,
  );
}, 180_000);

afterAll(() => rmSync(project, { recursive: true }));

test.for([["node"], ["bun"], ["deno", "run", "--allow-net"]])(
  "the installed package serves on %s, and stops with await using",
  ([runtime, ...args]) => {
    expect(run(bin(runtime), ...args, `${runtime}.ts`)).toBe("42\nstopped\n");
  },
);

test("the command is installed, and says which build tools to add", () => {
  expect(() => run("node_modules/.bin/soklet-ts", "archive", "--target", "node")).toThrow(
    "npm install --save-dev css-tree esbuild fflate",
  );
});

test("the installed package bundles into a Worker", () => {
  const flags = ["--dry-run", "--name", "user", "--compatibility-date", "2026-12-01"];
  expect(run(bin("wrangler"), "deploy", "worker.ts", ...flags)).toContain("Total Upload");
});

test("the installed package is typed, without the types of any runtime", () => {
  write(
    "wrong.ts",
    `import { get, t } from "soklet-ts";
    // @ts-expect-error
    get("/{n}", { params: { n: t.int } }, ({ params }) => params.n.toUpperCase());`,
  );
  // Exported values need types that the user's own declarations can name.
  write(
    "exported.ts",
    `import { createApp, errorFormat, eventStream, file, get, group, guard, json, page, sse, staticFiles, t, websocket } from "soklet-ts";
    import { createClient } from "soklet-ts/client";
    import type { app } from "./app.ts";
    export const results = [json({}), page("a"), file("a", { root: "." }), eventStream(async function* () {})];
    export const signedIn = guard(() => ({ id: 1 })).and(() => ({ role: "a" }));
    export const guarded = createApp({
      errors: errorFormat({ invalidInputStatus: 422 }),
      routes: [get("/", { interceptors: [signedIn] }, ({ state }) => json(state.id, { status: 201 }))],
    });
    export const outcome = createClient<typeof guarded>("").safe.get("/");
    export const inputs = { query: { a: t.int.list() }, body: t.parts };
    export const bytes = t.bytes;
    export const routes = group("/a", {}, [get("/", () => 1), sse("/b"), websocket("/c", () => ({})), staticFiles("/*", { root: "." })]);
    export const client = createClient<typeof app>("http://localhost");`,
  );
  const flags =
    "--strict --declaration --noEmit --module nodenext --target esnext --allowImportingTsExtensions";
  expect(run(bin("tsc"), ...flags.split(" "), "bun.ts", "deno.ts", "wrong.ts", "exported.ts")).toBe(
    "",
  );
  // SseHub extends a class that only the Workers types declare.
  expect(run(bin("tsc"), ...flags.split(" "), "--skipLibCheck", "worker.ts")).toBe("");
});
