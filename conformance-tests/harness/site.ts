import { cpSync, mkdirSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { hash } from "soklet-ts/build";
import { ROOT, SITE } from "./paths.ts";

export const MODIFIED = new Date("2024-02-29T12:00:00Z");
export const SCRIPT = "console.log('compress me');\n".repeat(50);
/** Each byte tells its position, so a range from the wrong place shows. */
export const LARGE = Buffer.from(Uint32Array.from({ length: 5_000_000 }, (_, n) => n).buffer);

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(`${folder}/${path}`), { recursive: true });
    writeFileSync(`${folder}/${path}`, content);
    utimesSync(`${folder}/${path}`, MODIFIED, MODIFIED);
  }
}

export async function writeSite() {
  rmSync(SITE, { recursive: true, force: true });
  writeFiles(SITE, {
    "secret.txt": "outside",
    "public-not/secret.txt": "outside",
    "public/index.html": "<h1>home</h1>",
    "public/docs/index.html": "<h1>docs</h1>",
    "public/page.html": "<h1>page</h1>",
    "public/digits.txt": "0123456789",
    "public/empty.txt": "",
    "public/large.bin": LARGE,
    "public/a b.txt": "spaces",
    "public/отчёт 100%.txt": "scripts",
    "public/logo.SVG": "<svg/>",
    "public/favicon.ico": "icon",
    ...Object.fromEntries(
      "m3u8 pptx xls odt apk mkv avi".split(" ").map((type) => [`public/a.${type}`, type]),
    ),
    "public/a.constructor": "unknown",
    "public/app.js": SCRIPT,
    "public/app.js.br": brotliCompressSync(SCRIPT),
    "public/app.js.gz": gzipSync(SCRIPT),
    "public/members.txt": "members",
    "public/members.txt.gz": gzipSync("members"),
    "public/.env": "hidden",
    "public/.git/config": "hidden",
    "public/.well-known/security.txt": "well known",
    "hashed/site.css": "body { background: url(bg.png) }",
    "hashed/bg.png": "image",
  });
  for (const name of ["swagger-ui.css", "swagger-ui-bundle.js"])
    cpSync(`${ROOT}/node_modules/swagger-ui-dist/${name}`, `${SITE}/swagger/${name}`);
  symlinkSync("digits.txt", `${SITE}/public/link.txt`);
  await hash({ root: `${SITE}/hashed`, prefix: "/assets/hashed" });
}
