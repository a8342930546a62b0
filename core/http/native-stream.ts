const natives = /* @__PURE__ */ new WeakSet<ReadableStream>();

/**
 * Marks a stream of known length that comes from the runtime itself. Like a `Blob`, it is handed
 * back untouched, so that its bytes never pass through JavaScript.
 */
export function markNative<Stream extends ReadableStream>(stream: Stream): Stream {
  natives.add(stream);
  return stream;
}

export function isNative(stream: ReadableStream): boolean {
  return natives.has(stream);
}
