import { join, resolve, sep } from "node:path";
import type { Bytes, FileContent, FileSource, FoundFile } from "../../core/adapter.ts";
import { setupError } from "../../core/adapter.ts";

export interface DiskEntry {
  readonly isFile: boolean;
  readonly isDirectory: boolean;
  readonly size: number;
  readonly modifiedAt: number | undefined;
}

/**
 * One runtime's file calls. Look-ups and small reads are synchronous, as in nginx: from the page
 * cache they take a tenth of the time that a trip to the thread pool does.
 */
export interface Disk {
  /** Follows links, and gives nothing if the path does not exist. */
  stat(path: string): DiskEntry | undefined;
  realPath(path: string): string;
  readWhole(path: string): Bytes;
  /** Holds nothing open until it is read, and nothing after its end or a cancel. */
  open(path: string, start: number, end: number): FileContent;
}

const SMALL_FILE_BYTES = 64 * 1024;

/** A client can cause these with a path alone. */
const NOT_THERE = new Set(["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP", "EINVAL"]);

export function createDiskFiles(disk: Disk): FileSource {
  /** Apps may build roots from requests, so only a few are remembered. */
  const realRoots = new Map<string, string>();

  function pathInside(root: string, realPath: string): string | undefined {
    let realRoot = realRoots.get(root);
    // The root itself may be a link that a deployment has just moved.
    if (realRoot === undefined || !realPath.startsWith(realRoot)) {
      realRoot = join(disk.realPath(root), sep);
      if (realRoots.size >= 100) realRoots.clear();
      realRoots.set(root, realRoot);
    }
    return realPath.startsWith(realRoot)
      ? realPath.slice(realRoot.length).replaceAll(sep, "/")
      : undefined;
  }

  function find(root: string, path: string): FoundFile | undefined {
    const written = `${root}/${path}`;
    const entry = disk.stat(written);
    if (!entry?.isFile) return undefined;
    const realPath = disk.realPath(written);
    const inside = pathInside(root, realPath);
    if (inside === undefined) return undefined;

    const { size, modifiedAt } = entry;
    const read = (start: number, end: number): FileContent =>
      size <= SMALL_FILE_BYTES
        ? disk.readWhole(realPath).subarray(start, end)
        : disk.open(realPath, start, end);
    return { path: inside, size, modifiedAt, etag: undefined, read };
  }

  return {
    checkRoot(root) {
      if (disk.stat(root)?.isDirectory) return;
      throw setupError(
        "SOKLET_STATIC_FILES",
        `The root "${root}" is not a folder (looked for ${resolve(root)})`,
        { type: Error },
      );
    },

    find(root, path) {
      try {
        return find(root, path);
      } catch (error) {
        if (NOT_THERE.has((error as NodeJS.ErrnoException).code ?? "")) return undefined;
        throw error;
      }
    },

    async sha256(content) {
      // Loaded late, since it adds about 10 ms to the start of every server on Bun.
      const { createHash } = await import("node:crypto");
      const hash = createHash("sha256");
      for await (const chunk of content) hash.update(chunk);
      return hash.digest("hex");
    },
  };
}
