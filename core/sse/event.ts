import { byteLength } from "../base/byte-length.ts";
import { isAsyncIterable } from "../base/streams.ts";
import { writeJson } from "../base/write-json.ts";
import type { SseEvent } from "../contract/events.ts";
import type { HeaderFields } from "../http/headers.ts";
import { type CheckedEvent, GAP } from "../platform/backplane.ts";
import type { Fields } from "../values/input-type.ts";
import { JSON_MARK } from "./marks.ts";

const MAX_FIELD_LENGTH = 256;
/** An id comes back in a header, which holds no control characters and is trimmed. */
const ONE_TRIMMED_LINE = /^(?!\s)\P{Cc}+(?<!\s)$/u;
const LINE_END = /\r\n?|\n/g;

/** Throws for an event that could not arrive as it was written, or that its route does not declare. */
export function checkEvent(
  given: SseEvent,
  maxBytes: number,
  declared: Fields | "any" = {},
): CheckedEvent {
  const { event, id, retry, data } = given ?? {};
  if (data === undefined || typeof data === "function" || typeof data === "symbol") {
    throw new TypeError('An event needs data: text, even "", or a value to send as JSON');
  }
  checkEventName(event);
  checkField("id", id);
  if (retry !== undefined && !(Number.isSafeInteger(retry) && retry >= 0)) {
    throw new TypeError("An event's retry must be a whole number of milliseconds");
  }

  const names = declared === "any" ? [] : Object.keys(declared);
  if (names.length > 0 && !names.includes(event ?? "message")) {
    throw new TypeError(
      `The route declares no event "${event ?? "message"}", only ${names.join(", ")}`,
    );
  }

  const isJson = typeof data !== "string";
  const text = isJson ? writeJson(data) : data.toWellFormed();
  const checked = { event, id, retry, data: text, isJson, bytes: checkSize(text, maxBytes) };
  return isJson && (declared === "any" || names.length > 0)
    ? { ...checked, isMarked: true }
    : checked;
}

export function toEventIterable<Event>(
  caller: string,
  events: AsyncIterable<Event> | (() => AsyncIterable<Event>),
): AsyncIterable<Event> {
  const iterable = typeof events === "function" ? events() : events;
  if (isAsyncIterable(iterable)) return iterable;
  throw new TypeError(`${caller}() needs an async generator or iterable`);
}

export function checkSize(text: string, maxBytes: number): number {
  if (typeof text !== "string") throw new TypeError("A comment must be text");
  const bytes = byteLength(text);
  if (bytes <= maxBytes) return bytes;
  throw new RangeError(`An event of ${bytes} bytes is too large (sse.eventBytes is ${maxBytes})`);
}

export function checkEventName(name: string | undefined): void {
  checkField("event", name);
  if (name === GAP) throw new TypeError(`The event name "${GAP}" is reserved`);
}

export function checkField(name: string, value: unknown): void {
  if (value === undefined) return;
  const isValid =
    typeof value === "string" &&
    value.length <= MAX_FIELD_LENGTH &&
    ONE_TRIMMED_LINE.test(value) &&
    value.isWellFormed();
  if (isValid) return;
  throw new TypeError(
    `An event's ${name} must be one line of 1 to ${MAX_FIELD_LENGTH} characters, without spaces around it`,
  );
}

export function encodeEvent({ event, id, retry, data, isMarked }: CheckedEvent): string {
  let text = event === undefined ? "" : `event: ${event}\n`;
  if (id !== undefined) text += `id: ${id}\n`;
  if (retry !== undefined) text += `retry: ${retry}\n`;
  if (isMarked) text += `${JSON_MARK}\n`;
  return `${text}data: ${data.replace(LINE_END, "\ndata: ")}\n\n`;
}

export function encodeComment(text: string): string {
  return text === "" ? ":\n\n" : `: ${text.replace(LINE_END, "\n: ")}\n\n`;
}

/** The event as the app wrote it, after a round trip through JSON. */
export function decodeEvent({ event, id, retry, data, isJson }: CheckedEvent): SseEvent {
  return { event, id, retry, data: isJson ? JSON.parse(data) : data };
}

export const SSE_HEADERS: HeaderFields = {
  // Browsers need no charset, but the requests library of Python would read Latin-1.
  "content-type": "text/event-stream; charset=utf-8",
  "cache-control": "no-cache, no-transform",
  "x-accel-buffering": "no",
};
