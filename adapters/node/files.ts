import type { FileSource } from "../../core/adapter.ts";
import { createDiskFiles } from "../shared/disk-files.ts";
import { nodeDisk } from "../shared/node-disk.ts";

/** The disk, as `serve` uses it. Give it to `simulate` to test static files. */
export const diskFiles: FileSource = /* @__PURE__ */ createDiskFiles(nodeDisk);
