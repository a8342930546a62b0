import { readFileSync } from "node:fs";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { startChild } from "./child.ts";
import { otherNode } from "./other-nodes.ts";
import { BUILD, bin, SITE, systemProgram } from "./paths.ts";

export const COMPATIBILITY_DATE = "2026-12-01";

const COMMANDS = {
  node: [bin("node"), "node.js"],
  "node-handler": [bin("node"), "node-handler.js"],
  "node-22": [otherNode(22), "node.js"],
  "node-26": [otherNode(26), "node.js"],
  "node-handler-22": [otherNode(22), "node-handler.js"],
  "node-handler-26": [otherNode(26), "node-handler.js"],
  bun: [bin("bun"), "bun.js"],
  deno: [bin("deno"), "run", "--allow-net", "--allow-env", "--allow-read", "deno.js"],
  "deno-unstable-net": [bin("deno"), "run", "--unstable-net", "-NER", "deno.js"],
  "system-node": [systemProgram("node"), "node.js"],
};

const bundleOf = ({ fixture = "." }, name) => `${BUILD}/${fixture}/${name}`;

/** Starts the fixture app on a real runtime. `config` goes to the launcher as it is. */
export async function launch(target, config = {}) {
  const env = { FIXTURE: JSON.stringify(config), GREETING: "from the environment", ...config.env };
  if (target === "workers") return launchWorker(env, config);
  const command = COMMANDS[target];
  const child = await startChild(
    command.with(-1, bundleOf(config, command.at(-1))),
    /^READY (.*)\n/m,
    {
      env,
      cwd: config.cwd ?? SITE,
    },
  );
  return { ...child, ...JSON.parse(child.match[1]), target };
}

async function launchWorker(bindings, config) {
  const { persistTo, withoutHub, withoutAssets } = config;
  const className = config.withFaults ? "ProbedHub" : "SseHub";
  let output = "";
  const worker = (name) => ({
    name,
    modules: true,
    script: readFileSync(bundleOf(config, "workers.js"), "utf8"),
    compatibilityDate: COMPATIBILITY_DATE,
    bindings,
    ratelimits: { LIMITER: { namespace_id: "1", simple: { limit: 2, period: 60 } } },
    analyticsEngineDatasets: { METRICS: { dataset: "metrics" } },
    durableObjects: withoutHub
      ? {}
      : { SSE_HUB: { className, scriptName: "fixture", useSQLite: true } },
  });
  const assets = {
    directory: SITE,
    binding: "ASSETS",
    routerConfig: { has_user_worker: true, invoke_user_worker_ahead_of_assets: true },
    assetConfig: { html_handling: "none" },
  };
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      port: 0,
      resourcePersistencePath: persistTo,
      handleStructuredLogs({ message }) {
        output += `${message}\n`;
      },
      // The twin is a second isolate of the same app.
      workers: [
        { ...worker("fixture"), assets: withoutAssets ? undefined : assets },
        worker("twin"),
      ],
    }),
  );
  let disposal;
  const { origin: url } = await miniflare.ready;
  const capabilities = await (await fetch(`${url}/probe/capabilities`)).json();
  return {
    target: "workers",
    url,
    capabilities,
    output: () => output,
    miniflare,
    kill() {
      disposal ??= miniflare.dispose();
      return disposal;
    },
  };
}
