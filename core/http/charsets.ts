import type { Bytes } from "../base/bytes.ts";
import { decodeUtf8 } from "../base/text.ts";
import { BadRequestError, HttpError } from "./errors.ts";

/** What windows-1252 has at 0x80 to 0x9f, which Node 20's decoder gets wrong. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** Decodes by the byte-order mark, else by the declared charset, else as UTF-8. Never guesses. */
export function decodeText(bytes: Bytes, declared?: string): string {
  const charset = markedCharset(bytes) ?? declared ?? "utf-8";
  const text = tryDecode(bytes, charset);
  if (text !== undefined) return text;
  throw new BadRequestError(
    `The body is not valid ${charset}. Send UTF-8, or name the charset in Content-Type.`,
  );
}

/** The text, or nothing if the bytes are not of this charset. An unknown charset is a 415. */
export function tryDecode(bytes: Bytes, charset: string): string | undefined {
  if (charset === "utf-8") return decodeUtf8(bytes);
  if (charset === "utf-32le" || charset === "utf-32be")
    return decodeUtf32(bytes, charset === "utf-32le");
  const decoder = decoderFor(charset);
  try {
    const text = decoder.decode(bytes);
    if (decoder.encoding !== "windows-1252") return text;
    // The standard reads ASCII as windows-1252, which would turn mislabelled UTF-8 into nonsense.
    if (/ascii$/.test(charset) && /[^\0-\x7f]/.test(text)) return undefined;
    return text.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
  } catch {
    return undefined;
  }
}

export function markedCharset(bytes: Bytes): string | undefined {
  const first = bytes[0];
  if (first === 0xef) return bytes[1] === 0xbb && bytes[2] === 0xbf ? "utf-8" : undefined;
  if (first === 0xfe) return bytes[1] === 0xff ? "utf-16be" : undefined;
  if (first === 0)
    return bytes[1] === 0 && bytes[2] === 0xfe && bytes[3] === 0xff ? "utf-32be" : undefined;
  if (first !== 0xff || bytes[1] !== 0xfe) return undefined;
  return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
}

/** JSON and forms start with ASCII and hold no NUL, so their zero bytes tell a wide encoding. */
export function wideCharset(bytes: Bytes): string | undefined {
  if (bytes[0] === 0) return bytes[1] === 0 ? "utf-32be" : "utf-16be";
  if (bytes[1] === 0) return bytes[2] === 0 && bytes[3] === 0 ? "utf-32le" : "utf-16le";
  return undefined;
}

function decoderFor(charset: string): TextDecoder {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    throw new HttpError(415, `The charset ${charset} is not supported. Send UTF-8.`);
  }
}

function decodeUtf32(bytes: Bytes, isLittleEndian: boolean): string | undefined {
  if (bytes.byteLength % 4 !== 0) return undefined;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = "";
  for (let offset = 0; offset < bytes.byteLength; offset += 4) {
    const code = view.getUint32(offset, isLittleEndian);
    if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return undefined;
    if (offset > 0 || code !== 0xfeff) text += String.fromCodePoint(code);
  }
  return text;
}
