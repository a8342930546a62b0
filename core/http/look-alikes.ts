import type { Bytes } from "../base/bytes.ts";
import { isAsyncIterable, lazyStream, streamOf } from "../base/streams.ts";
import { buildRequest } from "./request-message.ts";

// Libraries such as undici, node-fetch and @whatwg-node/fetch bring Fetch classes of their own.

function isFetchMessage(value: unknown): value is Request | Response {
  const { arrayBuffer, headers } = (value ?? {}) as Partial<Response>;
  return typeof arrayBuffer === "function" && typeof headers?.get === "function";
}

/** By its shape. That also spares Node from loading its Fetch classes for a look at `Response`. */
export function isResponse(value: unknown): value is Response {
  return isFetchMessage(value) && "status" in value;
}

export function isRequest(value: unknown): value is Request {
  return isFetchMessage(value) && "method" in value;
}

/** Native headers, which also checks every name and value. */
export function copyHeaders(foreign: Headers & { raw?(): Record<string, string[]> }): Headers {
  const cookies = foreign.getSetCookie?.() ?? foreign.raw?.()["set-cookie"];
  const pairs = [...foreign].filter(([name]) => !cookies || name.toLowerCase() !== "set-cookie");
  return new Headers([
    ...pairs,
    ...(cookies ?? []).map((line): [string, string] => ["set-cookie", line]),
  ]);
}

export function foreignBodyOf(message: Request | Response): ReadableStream<Bytes> | null {
  const { body } = message;
  if (body === null) return null;
  if (isAsyncIterable(body)) return streamOf(body as AsyncIterable<Bytes>);
  return lazyStream({
    async pull(controller) {
      controller.enqueue(new Uint8Array(await message.arrayBuffer()));
      controller.close();
    },
  });
}

export function toNativeRequest(request: Request): Request {
  if (request instanceof Request) return request;
  const { url, method, headers } = request as Request;
  const body = method === "GET" || method === "HEAD" ? null : foreignBodyOf(request);
  return buildRequest(url, { method, headers: copyHeaders(headers), body });
}
