import { andThen, type MaybePromise } from "../base/maybe-promise.ts";
import { type FileSource, type FoundFile, toStream } from "../platform/file-source.ts";
import type { Manifest } from "./manifest.ts";

/** What an entity tag can be made from. */
export interface FileInfo {
  readonly path: string;
  readonly size: number;
  /** Absent without the `fileTimes` capability, and for files from an archive. */
  readonly modifiedAt: Date | undefined;
}

/**
 * `metadata` is weak, from the modification second and size. `content` is strong, and reads the
 * whole file for each request. `manifest` is the same tag, looked up. A function may return a tag
 * with or without its quotes, or nothing. `false` sends none.
 */
export type EntityTagResolver =
  | "metadata"
  | "content"
  | "manifest"
  | false
  | ((file: FileInfo) => MaybePromise<string | undefined>);

/** Reproducible archives, npm and Nix give every file one fixed time before this, which says nothing. */
const FIRST_REAL_TIME = Date.UTC(1986, 0, 1);

export function modifiedSecondOf({ modifiedAt }: FoundFile): number | undefined {
  return modifiedAt !== undefined && modifiedAt >= FIRST_REAL_TIME
    ? Math.floor(modifiedAt / 1000)
    : undefined;
}

export function resolveEntityTag(
  resolver: EntityTagResolver,
  file: FoundFile,
  files: FileSource,
  manifest: Manifest | undefined,
): MaybePromise<string | undefined> {
  const { path, size } = file;
  const second = modifiedSecondOf(file);
  if (resolver === false) return undefined;
  if (resolver === "content") return hashContent(file, files);
  if (typeof resolver === "function") {
    const modifiedAt = second === undefined ? undefined : new Date(second * 1000);
    return andThen(resolver({ path, size, modifiedAt }), quote);
  }

  const listed = manifest?.get(path);
  const fromManifest = listed?.size === size ? `"sha256-${listed.sha256}"` : undefined;
  const fromMetadata =
    second === undefined ? file.etag : `W/"${second.toString(16)}-${size.toString(16)}"`;
  return resolver === "manifest" ? (fromManifest ?? fromMetadata) : (fromMetadata ?? fromManifest);
}

async function hashContent(file: FoundFile, files: FileSource): Promise<string> {
  return `"sha256-${await files.sha256(toStream(await file.read(0, file.size)))}"`;
}

function quote(tag: string | undefined): string | undefined {
  const quoted = tag === undefined || tag.endsWith('"') ? tag : `"${tag}"`;
  if (quoted === undefined || /^(?:W\/)?"[\x21\x23-\x7e]*"$/.test(quoted)) return quoted;
  throw new TypeError(
    `${JSON.stringify(tag)} is not an entity tag: use printable ASCII without spaces or quotes`,
  );
}
