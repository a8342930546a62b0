import { env } from "cloudflare:workers";
import {
  type Bytes,
  type FileContent,
  type FileSource,
  type FoundFile,
  ignore,
  markNative,
  setupError,
  streamOf,
} from "../../core/adapter.ts";

/** For each root that the app names, its folder inside the assets directory. */
export type AssetFolders = Readonly<Record<string, string>>;

const MISSING_BINDING = `The app serves files, but the Worker has no ASSETS binding. Add to wrangler.jsonc:
  "assets": { "directory": "./public", "binding": "ASSETS", "run_worker_first": true, "html_handling": "none" }`;

const normalize = (path: string): string =>
  path
    .split("/")
    .filter((name) => name !== "" && name !== ".")
    .join("/");

function binding(): Fetcher {
  const { ASSETS } = env as { ASSETS?: Fetcher };
  if (ASSETS === undefined)
    throw setupError("SOKLET_MISSING_BINDING", MISSING_BINDING, { type: Error });
  return ASSETS;
}

/** A Worker's assets as files. Without `folders`, the whole directory stands for the app's one root. */
export function createAssetFiles(folders: AssetFolders | undefined): FileSource {
  const byRoot = new Map(
    Object.entries(folders ?? {}).map(([root, folder]) => [normalize(root), normalize(folder)]),
  );

  function folderOf(root: string): string {
    if (folders === undefined && byRoot.size === 0) byRoot.set(normalize(root), "");
    const folder = byRoot.get(normalize(root));
    if (folder !== undefined) return folder;
    throw setupError(
      "SOKLET_STATIC_FILES",
      `Say where the root "${root}" is among the assets: createWorker(app, { assets: { "${root}": "folder" } })`,
      { type: Error },
    );
  }

  return {
    checkRoot(root) {
      binding();
      folderOf(root);
    },

    find(root, path) {
      const segments = [...folderOf(root).split("/").filter(Boolean), ...path.split("/")];
      return findAsset(`https://assets.local/${segments.map(encodeURIComponent).join("/")}`, path);
    },

    async sha256(content) {
      const digest = new crypto.DigestStream("SHA-256");
      await content.pipeTo(digest);
      return Array.from(new Uint8Array(await digest.digest), (byte) =>
        byte.toString(16).padStart(2, "0"),
      ).join("");
    },
  };
}

/** The binding tells a length only on GET, so the body is opened here, and kept for the first read. */
async function findAsset(url: string, path: string): Promise<FoundFile | undefined> {
  const fetchAsset = (): Promise<Response> => binding().fetch(url);
  let unread: Response | undefined = await fetchAsset();
  const { status, headers } = unread;
  const release = (): void => void unread?.body?.cancel().catch(ignore);
  if (status !== 200) {
    release();
    if (status < 500) return undefined;
    throw new Error(`The ASSETS binding answered ${status}`);
  }

  function take(): Response | Promise<Response> {
    const response = unread ?? fetchAsset();
    unread = undefined;
    return response;
  }
  const declared = headers.get("content-length");
  const size = Number(declared ?? (await countBytes(await take())));

  async function read(start: number, end: number): Promise<FileContent> {
    const { body } = await take();
    if (body === null) return new Uint8Array(0);
    if (end - start < size) return streamOf(slice(body, start, end));
    return declared === null ? body : markNative(body);
  }
  return {
    path,
    size,
    modifiedAt: undefined,
    etag: headers.get("etag") ?? undefined,
    read,
    release,
  };
}

async function countBytes({ body }: Response): Promise<number> {
  let size = 0;
  for await (const chunk of body ?? []) size += chunk.byteLength;
  return size;
}

/** The binding ignores Range, so what comes before the range is read and thrown away. */
async function* slice(
  body: ReadableStream<Bytes>,
  start: number,
  end: number,
): AsyncGenerator<Bytes> {
  let position = 0;
  for await (const chunk of body) {
    if (position + chunk.byteLength > start)
      yield chunk.subarray(Math.max(start - position, 0), end - position);
    position += chunk.byteLength;
    if (position >= end) return;
  }
}
