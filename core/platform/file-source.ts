import type { Bytes } from "../base/bytes.ts";
import type { MaybePromise } from "../base/maybe-promise.ts";

export type FileContent = Bytes | Blob | ReadableStream<Bytes>;

/** A regular file inside a root. */
export interface FoundFile {
  /** Its true path inside the root, after links and in the file system's own letter case. */
  readonly path: string;
  readonly size: number;
  /** In milliseconds since 1970, where the platform knows it. */
  readonly modifiedAt: number | undefined;
  /** The platform's own entity tag, where it has one. */
  readonly etag: string | undefined;
  /** The bytes from `start` up to, but not including, `end`. A stream holds nothing open until it is read. */
  read(start: number, end: number): MaybePromise<FileContent>;
  /** Lets go of whatever finding it has opened and `read` has not taken. */
  release?(): void;
}

/**
 * A platform's files: the disk, or a Worker's assets.
 * @opaque
 */
export interface FileSource {
  /** Throws an error that names the cause if files cannot be served from this root. */
  checkRoot(root: string): void;
  /** Nothing, unless the path leads to a regular file that really is inside the root. */
  find(root: string, path: string): MaybePromise<FoundFile | undefined>;
  /** The digest in lower-case hex, computed as the stream passes. */
  sha256(content: ReadableStream<Bytes>): Promise<string>;
}

export function toStream(content: FileContent): ReadableStream<Bytes> {
  if (content instanceof ReadableStream) return content;
  return (content instanceof Blob ? content : new Blob([content])).stream();
}
