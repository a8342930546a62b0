import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import workerd from "workerd";
import { BUILD, ROOT, type RunningServer, startPinned } from "../machine.ts";

/** Runs a Worker on workerd itself, since miniflare's front would be most of what is measured. */
export async function startWorker(name: string, env: object = {}): Promise<RunningServer> {
  const file = name.replaceAll("/", "-");
  await bundleWorker(
    file,
    `export * from "./servers/${name}-worker.ts"; export { default } from "./servers/${name}-worker.ts";`,
    { env },
  );
  return runWorker(file);
}

export async function bundleWorker(
  file: string,
  contents: string,
  { env = {}, minify = false, resolveDir = `${ROOT}/bench` } = {},
): Promise<void> {
  await build({
    stdin: { contents, resolveDir },
    outfile: `${BUILD}/${file}.js`,
    bundle: true,
    minify,
    format: "esm",
    target: "es2022",
    conditions: ["workerd"],
    external: ["cloudflare:*"],
    define: { "process.env": JSON.stringify(env) },
  });
}

export function runWorker(file: string): Promise<RunningServer> {
  rmSync(`${BUILD}/objects`, { recursive: true, force: true });
  for (const folder of ["objects", "public"]) mkdirSync(`${BUILD}/${folder}`, { recursive: true });
  const hub = `durableObjectNamespaces = [(className = "SseHub", uniqueKey = "hub", enableSql = true)],
    durableObjectStorage = (localDisk = "objects"),`;
  const hasHub = file === "broadcast";

  return startPinned((port) => {
    // A directory service stands in for the assets binding.
    const config = `using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [
          (name = "main", worker = (
            modules = [(name = "main.js", esModule = embed "${file}.js")],
            compatibilityDate = "2026-12-01",
            ${hasHub ? hub : ""}
            bindings = [(name = "ASSETS", service = "assets")${hasHub ? ', (name = "SSE_HUB", durableObjectNamespace = "SseHub")' : ""}])),
          (name = "objects", disk = (path = "${BUILD}/objects", writable = true)),
          (name = "assets", disk = "${BUILD}/public")],
        sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")]);`;
    writeFileSync(`${BUILD}/${file}.capnp`, config);
    return [workerd.default, "serve", `${BUILD}/${file}.capnp`];
  });
}
