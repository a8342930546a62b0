import { HttpError, isJson, parseMediaType, URL_ENCODED } from "../../core/adapter.ts";
import type { NodeIncoming } from "./node-incoming.ts";

/** Writes a body out again that middleware such as `express.json()` has already read. */
export function bodyLeftByParser(node: NodeIncoming): Uint8Array {
  const { body } = node.req as { body?: unknown };
  if (body instanceof Uint8Array) return Uint8Array.from(body);

  const mediaType = parseMediaType(node.header("content-type"));
  // Written as UTF-8, the text would no longer be in another charset that the request declares.
  const isUtf8 =
    /^(?:utf-?8)?$/.test(mediaType.charset ?? "") && node.header("content-encoding") === undefined;
  const text = isUtf8
    ? serialize(body, mediaType.essence === URL_ENCODED, isJson(mediaType))
    : undefined;
  if (text !== undefined) return new TextEncoder().encode(text);
  throw new HttpError(
    500,
    "Earlier middleware has read the request body. Mount the app before it.",
  );
}

function serialize(body: unknown, isForm: boolean, isJsonType: boolean): string | undefined {
  if (typeof body === "string") return body;
  if (isJsonType) return JSON.stringify(body);
  if (!isForm || typeof body !== "object" || body === null) return undefined;
  const pairs = Object.entries(body).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
  return pairs.every(([, value]) => typeof value === "string")
    ? String(new URLSearchParams(pairs))
    : undefined;
}
