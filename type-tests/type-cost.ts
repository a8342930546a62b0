import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

export interface TypeCost {
  readonly errors: readonly string[];
  readonly instantiations: number;
  readonly checkSeconds: number;
}

/** An app of routes with a typed path, query and result, and a client that calls each. */
export function generateApp(routeCount: number): string {
  const numbers = Array.from({ length: routeCount }, (_, n) => n);
  const routes = numbers.map(
    (n) =>
      `get("/things${n}/{id}", { query: { limit: t.int.default(20) } }, ({ params, query }) => ({ id: params.id, limit${n}: query.limit })),`,
  );
  const calls = numbers.map(
    (n) =>
      `export const r${n}: number = (await client.get("/things${n}/{id}", { params: { id: "a" }, query: { limit: 1 } })).limit${n};`,
  );
  return `import { createApp, get, t } from "soklet-ts";
import { createClient } from "soklet-ts/client";
const app = createApp({ routes: [\n${routes.join("\n")}\n] });
const client = createClient<typeof app>("http://localhost");
${calls.join("\n")}`;
}

/** The same number of routes, each with a guard and declared responses, and called through `safe`. */
export function generateGuardedApp(routeCount: number): string {
  const numbers = Array.from({ length: routeCount }, (_, n) => n);
  const routes = numbers.map(
    (n) =>
      `get("/things${n}/{id}", { interceptors: [signedIn], query: { limit: t.int.default(20) }, responses: { 200: schema<{ id: string; limit${n}: number }>(), 409: Conflict } },
        ({ params, query, state }) => state.isBanned ? json({ field: "a" }, { status: 409 }) : { id: params.id, limit${n}: query.limit }),`,
  );
  const calls = numbers.map(
    (n) =>
      `const r${n} = await client.safe.get("/things${n}/{id}", { params: { id: "a" }, query: { limit: 1 } });
      export const n${n}: number = r${n}.ok ? r${n}.data.limit${n} : 0;`,
  );
  return `import type { StandardSchemaV1 } from "@standard-schema/spec";
import { createApp, get, guard, json, t } from "soklet-ts";
import { createClient } from "soklet-ts/client";
declare function schema<Value>(): StandardSchemaV1<Value>;
const Conflict = schema<{ field: string }>();
const signedIn = guard(() => ({ isBanned: Math.random() > 1 }));
const app = createApp({ routes: [\n${routes.join("\n")}\n] });
const client = createClient<typeof app>("http://localhost");
${calls.join("\n")}`;
}

/** Checks one module on one thread, since each further checker would count the same types again. */
export function measureTypeCost(source: string, folder: string): TypeCost {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: "nodenext",
    target: "esnext",
    types: [],
    skipLibCheck: true,
  };
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/app.ts`, source);
  writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions }));
  const tsc = resolve(import.meta.dirname, "../node_modules/.bin/tsc");
  const { stdout } = spawnSync(tsc, ["--extendedDiagnostics", "--singleThreaded"], {
    cwd: folder,
    encoding: "utf8",
    timeout: 300_000,
  });
  return {
    errors: [...new Set(stdout.match(/TS\d{4,5}/g))],
    instantiations: Number(/^Instantiations:\s+(\d+)/m.exec(stdout)?.[1]),
    checkSeconds: Number(/^Check time:\s+([\d.]+)/m.exec(stdout)?.[1]),
  };
}
