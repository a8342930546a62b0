/** What RFC 6265 keeps out of a value, and `%`, which escapes it. */
const NEEDS_ESCAPE = /[^\x21-\x7e]+|[",;\\%]/g;

export function encodeCookieValue(text: string): string {
  return text.replace(NEEDS_ESCAPE, encodeURIComponent);
}
