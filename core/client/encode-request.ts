import { writeJson } from "../base/write-json.ts";
import { encodeCookieValue } from "../http/cookie-value.ts";
import { fillPath, isRecord, toText } from "../paths/fill-path.ts";

type Values = Readonly<Record<string, unknown>>;

/** A route's inputs, as values. */
export interface RequestValues {
  readonly params?: Values;
  readonly query?: Values;
  readonly headers?: Values;
  readonly cookies?: Values;
  readonly form?: Values;
  readonly body?: unknown;
}

export interface EncodedRequest {
  /** The path and query. */
  readonly target: string;
  readonly headers: Headers;
  readonly body: BodyInit | undefined;
}

/** Writes values so that the route reads them back unchanged, and throws for one that cannot be. */
export function encodeRequest(
  path: string,
  values: RequestValues,
  baseHeaders?: HeadersInit,
): EncodedRequest {
  const headers = new Headers(baseHeaders);
  for (const [name, value] of Object.entries(values.headers ?? {})) {
    if (value !== undefined) headers.set(name, encodeHeader(name, value));
  }
  const cookies = Object.entries(values.cookies ?? {}).flatMap(([name, value]) =>
    [value ?? []].flat().map((item) => `${name}=${encodeCookieValue(toText(item))}`),
  );
  if (cookies.length > 0)
    headers.set("cookie", [headers.get("cookie") ?? [], cookies].flat().join("; "));

  const query = String(toSearchParams(pairsOf(values.query)));
  const body = values.form
    ? encodeForm(pairsOf(values.form), headers)
    : encodeBody(values.body, headers);
  return { target: fillPath(path, values.params) + (query && `?${query}`), headers, body };
}

function pairsOf(values: Values = {}): [string, unknown][] {
  return Object.entries(values).flatMap(([name, value]) => pairsAt(name, value));
}

/** An object's members go in brackets, as in `filter[color]`, and a list repeats its name. */
function pairsAt(name: string, value: unknown): [string, unknown][] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value) || value instanceof Set) {
    const items = [...value];
    const needsIndexes = items.some((item) => Array.isArray(item) || isRecord(item));
    return items.flatMap((item, index) => pairsAt(needsIndexes ? `${name}[${index}]` : name, item));
  }
  if (!isRecord(value)) return [[name, value]];
  return Object.entries(value).flatMap(([key, member]) => {
    if (/^$|[[\]]/.test(key))
      throw new TypeError(`A key in ${name} cannot be empty or have brackets`);
    return pairsAt(`${name}[${key}]`, member);
  });
}

function toSearchParams(pairs: [string, unknown][]): URLSearchParams {
  return new URLSearchParams(pairs.map(([name, value]) => [name, toText(value)]));
}

function encodeHeader(name: string, value: unknown): string {
  const items = [value].flat().map(toText);
  if (
    items.some((item) => item !== item.trim() || (Array.isArray(value) && /[,"]|^$/.test(item)))
  ) {
    throw new TypeError(
      `Header ${name} cannot carry spaces around a value, nor a comma, quote or nothing in a list`,
    );
  }
  // Headers take a byte in each character.
  return String.fromCharCode(...new TextEncoder().encode(items.join(", ")));
}

/** Multipart is written here, since `FormData` would change the line ends in text. */
function encodeForm(pairs: [string, unknown][], headers: Headers): BodyInit {
  if (!pairs.some(([, value]) => value instanceof Blob)) return toSearchParams(pairs);
  const boundary = crypto.getRandomValues(new Uint32Array(4)).join("");
  const quote = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = pairs.flatMap(([name, value]) => {
    const head = `--${boundary}\r\nContent-Disposition: form-data; name=${quote(name)}`;
    if (!(value instanceof Blob)) return [head, "\r\n\r\n", toBodyText(value), "\r\n"];
    const filename = quote((value as File).name || "blob");
    return [`${head}; filename=${filename}\r\nContent-Type: ${value.type}\r\n\r\n`, value, "\r\n"];
  });
  headers.set("content-type", `multipart/form-data; boundary=${boundary}`);
  return new Blob([...parts, `--${boundary}--\r\n`]);
}

/** The server takes a first U+FEFF for a byte-order mark. */
function toBodyText(value: unknown): string {
  return toText(value).replace(/^\ufeff/, "$&$&");
}

function encodeBody(body: unknown, headers: Headers): BodyInit | undefined {
  const rawKinds = [Blob, ArrayBuffer, ReadableStream, FormData];
  if (
    body === undefined ||
    ArrayBuffer.isView(body) ||
    rawKinds.some((kind) => body instanceof kind)
  ) {
    return body as BodyInit | undefined;
  }
  const isText =
    typeof body === "string" ||
    typeof body === "bigint" ||
    body instanceof Date ||
    body instanceof URL;
  if (!headers.has("content-type"))
    headers.set("content-type", isText ? "text/plain; charset=utf-8" : "application/json");
  return /[/+]json/i.test(headers.get("content-type") ?? "") ? writeJson(body) : toBodyText(body);
}
