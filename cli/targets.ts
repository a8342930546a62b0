import type { Target } from "./archive-options.ts";

const COMPATIBILITY_DATE = "2026-12-01";

export const ASSETS_FOLDER = "assets";

export const DENO_FLAGS = "--unstable-no-legacy-abort --allow-net --allow-env --allow-read";

const COMMANDS: Readonly<Record<Target, string>> = {
  node: "node server.mjs",
  bun: "bun server.mjs",
  deno: `deno run ${DENO_FLAGS} server.mjs`,
  workers: "wrangler dev",
};

export const bundleNameOf = (target: Target): string =>
  target === "workers" ? "worker.mjs" : "server.mjs";

/** Static roots are relative, so the script first goes to its own folder. */
export function startScript(target: Target): string {
  return `#!/bin/sh\ncd "$(dirname "$0")" || exit\nexec ${COMMANDS[target]} "$@"\n`;
}

/** The module that starts the app. `assets` maps roots to folders, where a Worker has several. */
export function entrySource(target: Target, appModule: string, assets: object | undefined): string {
  const app = `import { app } from ${JSON.stringify(appModule)};`;
  if (target === "workers") {
    return `${app}
      import { createWorker } from "soklet-ts/workers";
      export { SseHub } from "soklet-ts/workers";
      export default createWorker(app, ${JSON.stringify({ assets })});`;
  }
  return `${app}
    import process from "node:process";
    import { serve } from "soklet-ts/${target}";
    const server = await serve(app, { port: Number(process.env.PORT || 8080), hostname: process.env.HOST || undefined });
    console.log("Ready on " + server.url);`;
}

export function ownEntrySource(target: Target, entryModule: string): string {
  const path = JSON.stringify(entryModule);
  return target === "workers"
    ? `export * from ${path}; export { default } from ${path}; export { SseHub } from "soklet-ts/workers";`
    : `import ${path};`;
}

export function wranglerConfig(name: string, overrides: object | undefined): string {
  const config = {
    name,
    main: bundleNameOf("workers"),
    compatibility_date: COMPATIBILITY_DATE,
    durable_objects: { bindings: [{ name: "SSE_HUB", class_name: "SseHub" }] },
    migrations: [{ tag: "v1", new_sqlite_classes: ["SseHub"] }],
    // The app decides what is served, and under which path.
    assets: {
      directory: ASSETS_FOLDER,
      binding: "ASSETS",
      run_worker_first: true,
      html_handling: "none",
    },
    ...overrides,
  };
  return `${JSON.stringify(config, null, 2)}\n`;
}
