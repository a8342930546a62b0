import { execFileSync } from "node:child_process";
import { build } from "esbuild";
import { installOtherNodes } from "./other-nodes.ts";
import { BUILD, ROOT } from "./paths.ts";
import { writeSite } from "./site.ts";

/** Bundles a fixture with each launcher. The package itself is used as it was built. */
async function bundle(fixture, outdir) {
  const chooseFixture = {
    name: "fixture",
    setup: ({ onResolve }) =>
      onResolve({ filter: /fixture\/app\.ts$/ }, () => ({
        path: `${ROOT}/conformance-tests/fixture/${fixture}.ts`,
      })),
  };
  // ES2022 output lowers the decorators, which Node and workerd do not run.
  const common = {
    bundle: true,
    format: "esm",
    target: "es2022",
    outdir,
    plugins: [chooseFixture],
  };
  const entry = (name) => `${ROOT}/conformance-tests/launchers/${name}.ts`;
  await build({
    ...common,
    entryPoints: ["node", "node-handler", "bun", "deno"].map(entry),
    platform: "node",
    packages: "external",
    splitting: true,
  });
  await build({
    ...common,
    entryPoints: [entry("workers")],
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*"],
    alias: { async_hooks: "node:async_hooks", events: "node:events" },
  });
}

/** Runs once for all test files. */
export default async function buildLaunchers() {
  await bundle("app", BUILD);
  for (const name of ["libraries", "ledger", "shipping", "traced", "protected"])
    await bundle(name, `${BUILD}/${name}`);
  installOtherNodes();
  await writeSite();

  const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
  const key = ["-newkey", "rsa:2048", "-nodes", "-keyout", `${BUILD}/key.pem`];
  execFileSync("openssl", ["req", "-x509", ...key, ...subject, "-out", `${BUILD}/cert.pem`], {
    stdio: "pipe",
  });
}
