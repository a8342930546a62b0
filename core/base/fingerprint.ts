import type { Bytes } from "./bytes.ts";

/** A quick 64-bit hash with the length, to tell contents apart. It does not resist a forger. */
export function fingerprint(content: string | Bytes): string {
  const isText = typeof content === "string";
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let position = 0; position < content.length; position++) {
    const unit = isText ? content.charCodeAt(position) : (content[position] as number);
    low = Math.imul(low ^ unit, 0x85ebca6b);
    low ^= low >>> 15;
    high = Math.imul(high ^ unit, 0xc2b2ae35);
    high ^= high >>> 13;
  }
  return [content.length, low >>> 0, high >>> 0].map((part) => part.toString(36)).join("-");
}
