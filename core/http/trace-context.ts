import type { Message } from "./message.ts";

/** The W3C `traceparent` and `tracestate` headers of a request. */
export interface TraceContext {
  readonly traceId: string;
  /** The id of the caller's span. */
  readonly parentId: string;
  readonly sampled: boolean;
  /** `tracestate`, as it was sent. */
  readonly state: string | undefined;
}

const TRACEPARENT =
  /^(?!ff)([\da-f]{2})-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(-[^,]*)?$/;

export function parseTraceContext(message: Message): TraceContext | undefined {
  const [, version, traceId, parentId, flags, extension] =
    TRACEPARENT.exec(message.header("traceparent") ?? "") ?? [];
  // Only later versions may have further fields.
  if (!traceId || !parentId || !flags || (version === "00" && extension)) return undefined;
  const sampled = (Number.parseInt(flags, 16) & 1) === 1;
  return { traceId, parentId, sampled, state: message.header("tracestate") };
}
