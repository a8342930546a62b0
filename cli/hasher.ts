import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { copyFile, readFile, writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import { decodeLeniently, encodePath } from "../core/paths/canonical-path.ts";
import type { ManifestFile } from "../core/static/manifest.ts";
import { rewriteCss } from "./css-references.ts";

type Digest = Pick<ManifestFile, "size" | "sha256">;

const HASH_LENGTH = 32;
const ORIGIN = "https://root.invalid";

export async function digestOf(
  content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): Promise<Digest> {
  const hash = createHash("sha256");
  let size = 0;
  for await (const chunk of content) {
    hash.update(chunk);
    size += chunk.byteLength;
  }
  return { size, sha256: hash.digest("hex") };
}

export const nameHashOf = ({ sha256 }: Digest): string =>
  sha256.slice(0, HASH_LENGTH).toUpperCase();

/** Writes the hashed copies of one folder's files, each style sheet after what it refers to. */
export class Hasher {
  readonly entries: Map<string, ManifestFile> = new Map();
  readonly #root: string;
  readonly #prefix: string;
  readonly #paths: ReadonlySet<string>;
  readonly #warn: (message: string) => void;
  /** The style sheets that are waiting for their references, outermost first. */
  readonly #inProgress: string[] = [];

  constructor(
    root: string,
    prefix: string,
    paths: Iterable<string>,
    warn: (message: string) => void,
  ) {
    this.#root = root;
    this.#prefix = prefix;
    this.#paths = new Set(paths);
    this.#warn = warn;
  }

  /** Gives the path of the file's hashed copy. */
  async hash(path: string): Promise<string> {
    const known = this.entries.get(path)?.hashed;
    if (known !== undefined) return known;

    const source = join(this.#root, path);
    const original = await digestOf(createReadStream(source));
    const rewritten = /\.css$/i.test(path) ? await this.#rewrite(path) : undefined;
    const copy = rewritten ? await digestOf([rewritten]) : original;

    const extension = posix.extname(path);
    const hashed = `${path.slice(0, path.length - extension.length)}.${nameHashOf(copy)}${extension}`;
    const target = join(this.#root, hashed);
    await (rewritten ? writeFile(target, rewritten) : copyFile(source, target));
    this.entries.set(path, { ...original, hashed }).set(hashed, copy);
    return hashed;
  }

  async #rewrite(path: string): Promise<Buffer> {
    this.#inProgress.push(path);
    const css = await rewriteCss(await readFile(join(this.#root, path)), (url) =>
      this.#rewriteUrl(url.trim(), path),
    );
    this.#inProgress.pop();
    return css;
  }

  async #rewriteUrl(url: string, sheet: string): Promise<string | undefined> {
    const [, written = "", suffix = ""] = /^([^?#]*)(.*)$/s.exec(url) ?? [];
    if (written === "" || /^(?:[a-z][\w+.-]*:|\/\/)/i.test(written)) return undefined;

    const base = `${ORIGIN}${this.#prefix}/${encodePath(sheet)}`;
    const absolute = decodeLeniently(new URL(written, base).pathname);
    const prefix = `${decodeLeniently(this.#prefix)}/`;
    const path = absolute.slice(prefix.length);
    if (!absolute.startsWith(prefix) || !this.#paths.has(path)) {
      this.#warn(`${sheet} refers to ${url}, which is not among the files served at ${prefix}`);
      return undefined;
    }
    if (this.#inProgress.includes(path)) {
      const cycle = [...this.#inProgress.slice(this.#inProgress.indexOf(path)), path].join(" -> ");
      this.#warn(
        `Style sheets refer to each other in a cycle (${cycle}), so ${url} stays unhashed`,
      );
      return undefined;
    }
    const name = posix.basename(await this.hash(path));
    return written.replace(/[^/]*$/, () => encodeURIComponent(name)) + suffix;
  }
}
