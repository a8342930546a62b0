import { byteLength } from "../base/byte-length.ts";
import { type Bytes, utf8 } from "../base/bytes.ts";
import type { SseComment, SseEvent } from "../contract/events.ts";
import { type CheckedEvent, GAP, GAP_EVENT, type StoredEvent } from "../platform/backplane.ts";
import { decodeEvent, encodeComment, encodeEvent } from "./event.ts";
import { idOf } from "./event-ids.ts";

/** Writes are kept to about this size, so that a slow reader's progress can be seen. */
export const CHUNK_BYTES: number = 64 * 1024;

const storedFrames = /* @__PURE__ */ new WeakMap<StoredEvent, Frame>();

/** An event, a comment or a bare field, encoded once for however many clients. */
export class Frame {
  readonly text: string;
  readonly bytes: number;
  readonly event: CheckedEvent | undefined;
  readonly comment: SseComment | undefined;
  /** Where a broadcast event stands in its path's history. */
  readonly position: string | undefined;
  /** What a pipe stored. Unless that is an event, the frame only moves a client's id. */
  piped: StoredEvent | undefined;
  #decoded: SseEvent | undefined;

  private constructor(text: string, event?: CheckedEvent, comment?: SseComment, position?: string) {
    this.text = text;
    this.bytes = byteLength(text);
    this.event = event;
    this.comment = comment;
    this.position = position;
  }

  static ofEvent(event: CheckedEvent, position?: string): Frame {
    return new Frame(encodeEvent(event), event, undefined, position);
  }

  /** Made once, however many clients replay the event. */
  static ofStored(stored: StoredEvent): Frame {
    let frame = storedFrames.get(stored);
    if (frame !== undefined) return frame;
    const { event, position } = stored;
    frame =
      event.pipe === undefined || event.pipe === "event"
        ? Frame.ofEvent({ ...event, id: idOf(stored) }, position)
        : new Frame(`id: ${idOf(stored)}\n\n`, undefined, undefined, position);
    if (event.pipe !== undefined) frame.piped = stored;
    storedFrames.set(stored, frame);
    return frame;
  }

  /** Without a position it has no id, so a client that comes back after it is told of the gap again. */
  static ofGap(position?: string): Frame {
    return Frame.ofEvent({ ...GAP_EVENT, id: position }, position);
  }

  static ofComment(comment: SseComment): Frame {
    return new Frame(encodeComment(comment.text), undefined, comment);
  }

  /** Text that is already in the format of an event stream. */
  static ofEncoded(text: string): Frame {
    return new Frame(text);
  }

  /** Sets a client's state without an event. */
  static ofField(name: "id" | "retry", value: string | number): Frame {
    return new Frame(`${name}: ${value}\n\n`);
  }

  get isGap(): boolean {
    return this.event?.event === GAP;
  }

  /** The event as it was broadcast, with JSON data parsed once for all who ask. */
  get decoded(): SseEvent | undefined {
    this.#decoded ??= this.event && Object.freeze(decodeEvent(this.event));
    return this.#decoded;
  }
}

/** Frames that leave in one write. All clients of a path share it, and its bytes. */
export class Chunk {
  readonly frames: readonly Frame[];
  readonly size: number;
  readonly createdAt: number;
  /** The position and the id of its last broadcast event. */
  readonly position: string | undefined;
  readonly lastId: string | undefined;
  readonly hasGap: boolean;
  readonly isPiped: boolean;
  readonly eventCount: number;
  #bytes: Bytes | undefined;

  constructor(frames: readonly Frame[], createdAt: number = performance.now()) {
    this.frames = frames;
    this.size = frames.reduce((size, frame) => size + frame.bytes, 0);
    this.eventCount = frames.reduce((count, frame) => count + (frame.event ? 1 : 0), 0);
    this.createdAt = createdAt;
    const last = frames.findLast((frame) => frame.position !== undefined);
    this.position = last?.position;
    this.lastId = last?.piped ? idOf(last.piped) : last?.event?.id;
    this.isPiped = frames.some((frame) => frame.piped !== undefined);
    this.hasGap = frames.some((frame) => frame.isGap);
  }

  get bytes(): Bytes {
    this.#bytes ??= utf8.encode(this.frames.map((frame) => frame.text).join(""));
    return this.#bytes;
  }
}

export function toChunks(frames: readonly Frame[], createdAt?: number): Chunk[] {
  const chunks: Chunk[] = [];
  let start = 0;
  let size = 0;
  for (const [position, frame] of frames.entries()) {
    size += frame.bytes;
    if (size < CHUNK_BYTES && position < frames.length - 1) continue;
    chunks.push(new Chunk(frames.slice(start, position + 1), createdAt));
    start = position + 1;
    size = 0;
  }
  return chunks;
}

let lastHeartbeat: Chunk | undefined;

/** One for all the clients that are due at the same moment. */
export function heartbeatAt(now: number): Chunk {
  if (lastHeartbeat?.createdAt !== now) {
    lastHeartbeat = new Chunk([Frame.ofComment({ type: "heartbeat", text: "" })], now);
  }
  return lastHeartbeat;
}
