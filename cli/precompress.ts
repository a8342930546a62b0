import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { brotliCompress, constants, gzip } from "node:zlib";
import { isCompressible } from "../core/http/compression.ts";
import { contentTypeOf } from "../core/static/content-type.ts";

const MIN_BYTES = 256;
/** Brotli's best quality takes seconds for each megabyte. */
const BEST_QUALITY_BYTES = 1024 * 1024;

/** Writes `.br` and `.gz` neighbours for the textual files that they make smaller. */
export async function precompress(folder: string, paths: readonly string[]): Promise<void> {
  for (const path of paths.filter((each) => isCompressible(contentTypeOf(each)))) {
    const file = join(folder, path);
    const content = await readFile(file);
    const params = {
      [constants.BROTLI_PARAM_QUALITY]: content.byteLength > BEST_QUALITY_BYTES ? 9 : 11,
    };
    const [br, gz] = await Promise.all([
      promisify(brotliCompress)(content, { params }),
      promisify(gzip)(content, { level: 9 }),
    ]);

    for (const [suffix, packed] of Object.entries({ br, gz })) {
      const isWorthIt = content.byteLength >= MIN_BYTES && packed.byteLength < content.byteLength;
      // A neighbour that came with the source may predate a hook's changes.
      await (isWorthIt
        ? writeFile(`${file}.${suffix}`, packed)
        : rm(`${file}.${suffix}`, { force: true }));
    }
  }
}
