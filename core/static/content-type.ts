import mime from "mime";
import { checkHeaderValue } from "../http/headers.ts";

/** Where the library's choice is not the one that browsers know best. */
const PREFERRED: Readonly<Record<string, string>> = {
  ico: "image/x-icon",
  flac: "audio/flac",
  xml: "text/xml",
  xslt: "application/xml",
  rtf: "text/rtf",
  hsj2: "image/hsj2",
};

export function contentTypeOf(path: string, own: Readonly<Record<string, string>> = {}): string {
  const extension = /\.([^./]+)$/.exec(path)?.[1]?.toLowerCase() ?? "";
  const table = [own, PREFERRED].find((types) => Object.hasOwn(types, extension));
  const type = table?.[extension] ?? mime.getType(extension) ?? "application/octet-stream";
  return type.startsWith("text/") && !type.includes(";") ? `${type}; charset=utf-8` : type;
}

/** Checks an app's own types, and spells their extensions in lower case without a dot. */
export function normalizeContentTypes(
  types: Readonly<Record<string, string>> | undefined,
): Record<string, string> | undefined {
  const entries = Object.entries(types ?? {}).map(([extension, type]) => [
    extension.replace(/^\./, "").toLowerCase(),
    checkHeaderValue("content-type", type),
  ]);
  return types && Object.fromEntries(entries);
}
