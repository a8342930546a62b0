import { utf8 } from "./bytes.ts";

const NON_ASCII = /[^\0-\x7f]/;
/** Up to here a pattern is faster than a call into the runtime. On long text it is forty times slower. */
const SHORT_TEXT = 64;
const PIECE = 16 * 1024;
/** Three bytes for each unit of a piece, and room for the end of a pair. */
const scratch = /* @__PURE__ */ new Uint8Array(3 * PIECE + 1);

/** The size of text in UTF-8. */
export function byteLength(text: string): number {
  if (text.length <= SHORT_TEXT && !NON_ASCII.test(text)) return text.length;
  let bytes = 0;
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = Math.min(start + PIECE, text.length);
    // A surrogate pair stays in one piece.
    if ((text.codePointAt(end - 1) ?? 0) > 0xffff) end++;
    bytes += utf8.encodeInto(text.slice(start, end), scratch).written;
  }
  return bytes;
}
