/** Bytes over a plain `ArrayBuffer`, as Web APIs take them. */
export type Bytes = Uint8Array<ArrayBuffer>;

export const utf8: TextEncoder = /* @__PURE__ */ new TextEncoder();

export function toBytes(data: unknown): Bytes {
  if (data instanceof Uint8Array) return data as Bytes;
  if (typeof data === "string") return utf8.encode(data);
  if (data instanceof ArrayBuffer) return new Uint8Array(data);
  if (ArrayBuffer.isView(data)) {
    return new Uint8Array(data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
  }
  throw new TypeError(`A body is made of text or bytes, not of ${typeof data}`);
}

export function concatBytes(chunks: readonly Bytes[]): Bytes {
  if (chunks.length === 1 && chunks[0] !== undefined) return chunks[0];
  const all = new Uint8Array(chunks.reduce((size, chunk) => size + chunk.byteLength, 0));
  let offset = 0;
  for (const chunk of chunks) {
    all.set(chunk, offset);
    offset += chunk.byteLength;
  }
  return all;
}
