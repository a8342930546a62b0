import { setupError } from "../base/setup-error.ts";
import { type FileSource, toStream } from "../platform/file-source.ts";

/** Where `soklet-ts hash` leaves its manifest, inside the root. */
export const MANIFEST_NAME = "soklet-manifest.json";
export const MANIFEST_VERSION = 1;

export interface ManifestFile {
  /** The size and digest of the file at this path. */
  readonly size: number;
  readonly sha256: string;
  /** The path of its hashed copy. A hashed copy has none itself. */
  readonly hashed?: string;
}

/** The manifest as it is stored. Paths are inside the root, and not percent-encoded. */
export interface StoredManifest {
  readonly version: number;
  readonly files: Readonly<Record<string, ManifestFile>>;
}

export type Manifest = ReadonlyMap<string, ManifestFile>;

export async function loadManifest(files: FileSource, root: string): Promise<Manifest | undefined> {
  const found = await files.find(root, MANIFEST_NAME);
  if (found === undefined) return undefined;
  const text = await new Response(toStream(await found.read(0, found.size))).text();
  try {
    const stored: StoredManifest = JSON.parse(text);
    if (stored.version !== MANIFEST_VERSION)
      throw new Error(`its format is ${stored.version}, not ${MANIFEST_VERSION}`);
    return new Map(Object.entries(stored.files));
  } catch (cause) {
    throw setupError(
      "SOKLET_STATIC_FILES",
      `Cannot read ${MANIFEST_NAME} in ${root}: ${(cause as Error).message}`,
      { cause, type: Error },
    );
  }
}
