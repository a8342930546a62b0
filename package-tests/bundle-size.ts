import { gzipSync } from "node:zlib";
import { build } from "esbuild";

export const ONE_ROUTE_WORKER = `
  import { createApp, get } from "soklet-ts";
  import { createWorker } from "soklet-ts/workers";
  export default createWorker(createApp({ routes: [get("/", () => "Hello")] }));`;

/** Bundles and minifies a module as for a Worker or a browser. `bytesByFile` has the files that left code in it. */
export async function measureBundle(
  source: string,
  resolveDir: string,
): Promise<{ gzipBytes: number; bytesByFile: Map<string, number> }> {
  const { outputFiles, metafile } = await build({
    stdin: { contents: source, resolveDir },
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    conditions: ["workerd"],
    external: ["cloudflare:*"],
    metafile: true,
    write: false,
  });
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.entries(output.inputs));
  return {
    gzipBytes: gzipSync(outputFiles[0]?.contents ?? "", { level: 9 }).byteLength,
    bytesByFile: new Map(
      inputs.flatMap(([file, { bytesInOutput }]) =>
        bytesInOutput > 0 ? [[file, bytesInOutput]] : [],
      ),
    ),
  };
}
