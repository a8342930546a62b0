import type { Message } from "../http/message.ts";

export interface Validators {
  readonly etag: string | undefined;
  readonly modifiedSecond: number | undefined;
}

/** `@remix-run/headers` would split a tag at a comma, and reads only one of the three date forms. */
const ENTITY_TAG = /(?:W\/)?"[^"]*"/g;
/** The three forms of an HTTP date all start so. `Date.parse` would make a date of almost anything. */
const HTTP_DATE = /^[A-Z][a-z]{2,8},? .*\d\d:\d\d:\d\d /;

/** The status that a GET's preconditions call for, in the order of RFC 9110, section 13.2.2. */
export function checkPreconditions(
  message: Message,
  { etag, modifiedSecond }: Validators,
): 304 | 412 | undefined {
  const isModifiedSince = (name: string): boolean | undefined => {
    const since = secondOf(message.header(name));
    return since === undefined || modifiedSecond === undefined ? undefined : modifiedSecond > since;
  };

  const ifMatch = message.header("if-match");
  const hasChanged =
    ifMatch === undefined
      ? isModifiedSince("if-unmodified-since")
      : !isListed(ifMatch, etag, isSameStrong);
  if (hasChanged) return 412;

  const ifNoneMatch = message.header("if-none-match");
  const isFresh =
    ifNoneMatch === undefined
      ? isModifiedSince("if-modified-since") === false
      : isListed(ifNoneMatch, etag, isSameWeak);
  return isFresh ? 304 : undefined;
}

/** Whether `If-Range`, if there is one, still names this file. */
export function mayUseRange(message: Message, { etag, modifiedSecond }: Validators): boolean {
  const ifRange = message.header("if-range");
  if (ifRange === undefined) return true;
  if (ifRange.endsWith('"')) return etag !== undefined && isSameStrong(ifRange, etag);
  return modifiedSecond !== undefined && secondOf(ifRange) === modifiedSecond;
}

export function isListed(
  header: string,
  etag: string | undefined,
  isSame: (one: string, other: string) => boolean,
): boolean {
  return (
    header === "*" ||
    (etag !== undefined && (header.match(ENTITY_TAG) ?? []).some((tag) => isSame(tag, etag)))
  );
}

function isSameStrong(one: string, other: string): boolean {
  return one === other && !one.startsWith("W/");
}

export function isSameWeak(one: string, other: string): boolean {
  return one.replace(/^W\//, "") === other.replace(/^W\//, "");
}

function secondOf(header: string | undefined): number | undefined {
  if (header === undefined || !HTTP_DATE.test(header)) return undefined;
  // The asctime form names no zone, and means GMT.
  const time = Date.parse(header.endsWith("GMT") ? header : `${header} GMT`);
  return Number.isNaN(time) ? undefined : time / 1000;
}
