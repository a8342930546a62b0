import { andThen, type MaybePromise } from "../base/maybe-promise.ts";
import { isAsyncIterable } from "../base/streams.ts";
import { hasData, tagOf, writeJson } from "../base/write-json.ts";
import type { Written } from "../contract/writers.ts";
import type { RenderView } from "../exchange/views.ts";
import { fixed } from "../http/fixed-headers.ts";
import type { HeaderFields } from "../http/headers.ts";
import { isResponse } from "../http/look-alikes.ts";
import { NO_HEADERS, Reply, type ReplyBody } from "../http/reply.ts";
import { type BinaryData, toReplyBody } from "../http/reply-body.ts";
import { afterFirstChunk } from "./body-preview.ts";
import { DeferredResult } from "./deferred-result.ts";
import { fromResponse } from "./from-response.ts";
import { isReadyMade, JsonResult, PageResult } from "./results.ts";

export const TEXT_HEADERS: HeaderFields = /* @__PURE__ */ fixed({
  "content-type": "text/plain; charset=utf-8",
});
export const JSON_HEADERS: HeaderFields = /* @__PURE__ */ fixed({
  "content-type": "application/json",
});
export const HTML_HEADERS: HeaderFields = /* @__PURE__ */ fixed({
  "content-type": "text/html; charset=utf-8",
});
const BYTES_HEADERS: HeaderFields = /* @__PURE__ */ fixed({
  "content-type": "application/octet-stream",
});

export const NO_CONTENT: Reply = /* @__PURE__ */ new Reply(204, NO_HEADERS, null);
const OK = /* @__PURE__ */ new Reply(200, NO_HEADERS, null);

/** Turns whatever a handler returned into a reply. */
export function toReply(result: unknown, exchange: RenderView): MaybePromise<Reply> {
  if (typeof result === "string") return new Reply(200, TEXT_HEADERS, result);
  if (result === undefined || result === null) return NO_CONTENT;
  if (typeof result === "function" || typeof result === "symbol")
    throw new TypeError(`A handler cannot return a ${typeof result}`);
  if (typeof result !== "object") return new Reply(200, TEXT_HEADERS, String(result));
  if (Array.isArray(result) || isPlainModel(result)) {
    const head = exchange.modelHead;
    return writeModel(result, head === undefined || head.status === 200 ? OK : head, exchange);
  }
  return instanceToReply(result, exchange);
}

function isPlainModel(result: object): boolean {
  if (Object.getPrototypeOf(result) !== Object.prototype || hasOwnToString(result)) return false;
  // A page of an API client's results can be iterated too, but its data is what was meant.
  return !(Symbol.asyncIterator in result) || hasData(result);
}

function instanceToReply(result: object, exchange: RenderView): MaybePromise<Reply> {
  const { handlerScope } = exchange;
  if (result instanceof Reply) return afterFirstChunk(result, handlerScope);
  if (result instanceof JsonResult) {
    if (isReadyMade(result.model) && result.head.status < 400)
      throw new TypeError("json(…) takes a model, and was given a result");
    return writeModel(result.model, result.head, exchange);
  }
  if (result instanceof PageResult) return writePage(result, exchange);
  if (result instanceof DeferredResult) return result.toReply(exchange.context);
  if (isResponse(result)) return fromResponse(result, exchange);
  if (result instanceof Date) return new Reply(200, TEXT_HEADERS, result.toISOString());
  if (result instanceof Blob) {
    return new Reply(200, result.type ? { "content-type": result.type } : BYTES_HEADERS, result);
  }
  if (result instanceof ArrayBuffer || ArrayBuffer.isView(result) || isAsyncIterable(result)) {
    const toBody = (): ReplyBody => toReplyBody(result as BinaryData);
    const body = handlerScope ? handlerScope(toBody) : toBody();
    return afterFirstChunk(new Reply(200, BYTES_HEADERS, body), handlerScope);
  }
  // Its text would reach the client with a 200.
  if (result instanceof Error) throw result;
  if (tagOf(result) === "FormData") return fromResponse(new Response(result as FormData), exchange);
  if (isPrintable(result)) return new Reply(200, TEXT_HEADERS, String(result));
  if (result instanceof Map || result instanceof Set) {
    throw new TypeError("A Map or Set is not a result. Send its content with json(…).");
  }
  return writeModel(result, OK, exchange);
}

/** An ORM's document prints all that it holds, and leaves its secrets out only in `toJSON`. */
function isPrintable(result: { toJSON?: unknown }): boolean {
  if (!hasOwnToString(result)) return false;
  // Bun alone gives URLSearchParams a toJSON.
  if (typeof result.toJSON !== "function" || tagOf(result) === "URLSearchParams") return true;
  const model: unknown = result.toJSON("");
  return typeof model !== "object" || model === null;
}

function hasOwnToString({ toString: method }: object): boolean {
  return method !== Object.prototype.toString && typeof method === "function";
}

function writeModel(model: unknown, head: Reply, exchange: RenderView): MaybePromise<Reply> {
  const { api } = exchange.settings.writers;
  if (api === undefined && head === OK) return new Reply(200, JSON_HEADERS, writeJson(model));
  const { status } = head;
  // An error's status is worth more than the members that its body could not show.
  const written = api
    ? api(model, { status, context: exchange.context })
    : writeJson(model, status >= 400);
  return fillReply(head, written, JSON_HEADERS);
}

function writePage({ name, model, head }: PageResult, exchange: RenderView): MaybePromise<Reply> {
  const { page } = exchange.settings.writers;
  if (page === undefined) {
    throw new TypeError(`page("${name}") needs a page writer: createApp({ writers: { page } })`);
  }
  const written = page(name, model, { status: head.status, context: exchange.context });
  return fillReply(head, written, HTML_HEADERS);
}

/** Puts what a writer made under the status and headers that the handler chose. */
export function fillReply(
  head: Reply,
  written: Written,
  defaults: HeaderFields,
): MaybePromise<Reply> {
  return andThen(written, (data) => {
    const content = data instanceof Reply ? data : new Reply(200, defaults, toReplyBody(data));
    return new Reply(head.status, content.headers, content.body, content.cookies).withHeaders(
      head.headers,
      head.cookies,
    );
  });
}
