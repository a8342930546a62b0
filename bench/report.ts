import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { bin, ROOT } from "./machine.ts";

const PAGE = `${ROOT}/docs/performance.md`;

/** Replaces what stands between `<!-- name -->` and `<!-- end -->` on the performance page. */
export function writeSection(name: string, text: string): void {
  const section = new RegExp(`(?<=<!-- ${name} -->\\n).*?(?=<!-- end -->)`, "s");
  writeFileSync(
    PAGE,
    readFileSync(PAGE, "utf8").replace(section, () => `${text}\n`),
  );
}

export function describeSetup(): string {
  const versionOf = (program: string): string =>
    /\d[\d.-]+/.exec(execFileSync(bin(program), ["--version"], { encoding: "utf8" }))?.[0] ?? "";
  const peerVersion = (name: string): string =>
    JSON.parse(readFileSync(`${ROOT}/bench/node_modules/${name}/package.json`, "utf8")).version;
  const programs = ["node", "bun", "deno", "workerd", "tsc"].map(
    (name) => `${name} ${versionOf(name)}`,
  );
  const peers = [
    "hono",
    "@hono/node-server",
    "h3",
    "fastify",
    "elysia",
    "itty-router",
    "better-sse",
    "zod",
  ].map((name) => `${name} ${peerVersion(name)}`);
  const machine = `${cpus().length} cores of ${cpus()[0]?.model} and ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `Measured on ${machine}, with ${programs.join(", ")}; against ${peers.join(", ")}.`;
}
