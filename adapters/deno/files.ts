import type { Bytes, FileSource } from "../../core/adapter.ts";
import { createDiskFiles, type DiskEntry } from "../shared/disk-files.ts";
import { type OpenFile, streamFile } from "../shared/file-stream.ts";

function stat(path: string): DiskEntry | undefined {
  try {
    const { isFile, isDirectory, size, mtime } = Deno.statSync(path);
    return { isFile, isDirectory, size, modifiedAt: mtime?.getTime() };
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

async function openFile(path: string): Promise<OpenFile> {
  const file = await Deno.open(path);
  let isFirstRead = true;
  return {
    async readAt(buffer, position) {
      if (isFirstRead && position > 0) await file.seek(position, Deno.SeekMode.Start);
      isFirstRead = false;
      return (await file.read(buffer)) ?? 0;
    },
    close: () => file.close(),
  };
}

/** The disk, as `serve` uses it. Give it to `simulate` to test static files. */
export const diskFiles: FileSource = /* @__PURE__ */ createDiskFiles({
  stat,
  realPath: (path) => Deno.realPathSync(path),
  readWhole: (path) => Deno.readFileSync(path) as Bytes,
  open: (path, start, end) => streamFile(() => openFile(path), start, end),
});
