import type { Bytes } from "./bytes.ts";

/** Made on first use, since it adds milliseconds to a Worker's cold start. */
let lenientUtf8: TextDecoder | undefined;

/** The text, or nothing if the bytes are not UTF-8. */
export function decodeUtf8(bytes: Bytes): string | undefined {
  lenientUtf8 ??= new TextDecoder();
  const text = lenientUtf8.decode(bytes);
  try {
    // A strict decoder is slower, and only needed to tell a replacement from one that was sent.
    return text.includes("\ufffd") ? new TextDecoder("utf-8", { fatal: true }).decode(bytes) : text;
  } catch {
    return undefined;
  }
}

/** Workers read header bytes as UTF-8 and the others as Latin-1. This reads UTF-8 on all. */
export function decodeHeaderText(value: string | undefined): string | undefined {
  if (value === undefined || !/[\x80-\xff]/.test(value) || /[^\0-\xff]/.test(value)) return value;
  return decodeUtf8(fromBinaryString(value)) ?? value;
}

/** The bytes of a string that holds one byte in each character. */
export function fromBinaryString(text: string): Bytes {
  const bytes = new Uint8Array(text.length);
  for (let position = 0; position < text.length; position++)
    bytes[position] = text.charCodeAt(position);
  return bytes;
}

export function indexOrEnd(text: string, char: string, from: number): number {
  const index = text.indexOf(char, from);
  return index === -1 ? text.length : index;
}

/** Whether it has no control character but white space. */
export function isText(text: string | undefined): boolean {
  return text !== undefined && !/[^\t-\r -~\xa0-\uffff]/.test(text);
}

/** Compressed bytes never do. */
export function startsAsText(bytes: Bytes): boolean {
  // As a stream, since the last character may be cut.
  const text = new TextDecoder().decode(bytes.subarray(0, 1024), { stream: true });
  return isText(text) && !text.includes("\ufffd");
}

export function closingQuoteAfter(text: string, opening: number): number | undefined {
  for (let position = opening + 1; position < text.length; position++) {
    if (text[position] === '"') return position;
    if (text[position] === "\\") position++;
  }
  return undefined;
}
