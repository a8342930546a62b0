import { Queue } from "../base/queue.ts";
import type { Hooks } from "../contract/collector.ts";
import type { SseConnection, SseDropReason } from "../contract/sse-connection.ts";
import type { Sink } from "../http/live-body.ts";
import { CHUNK_BYTES, Chunk } from "./frame.ts";

/** Moves one client's frames to its sink as fast as it reads, and reports what becomes of each. */
export class Writer {
  sink: Sink | undefined;
  /** Whether the sink has asked for a pause. */
  isBlocked = false;
  /** The time since the last write, in steps of the ticker. */
  quietMs = 0;
  eventsWritten = 0;
  /** The number of frames that wait. */
  depth = 0;

  /** It holds references: the chunks are shared with other clients. */
  readonly #queue = new Queue<Chunk>();
  readonly #connection: SseConnection;
  readonly #hooks: Hooks;
  readonly #canTimeWrites: boolean;

  constructor(connection: SseConnection, hooks: Hooks, canTimeWrites: boolean) {
    this.#canTimeWrites = canTimeWrites;
    this.#connection = connection;
    this.#hooks = hooks;
  }

  get queuedBytes(): number {
    return this.#queue.bytes;
  }

  enqueue(chunk: Chunk): void {
    this.#queue.push(chunk);
    this.depth += chunk.frames.length;
  }

  /** Writes at once if nothing is in the way, and else queues. */
  send(chunk: Chunk): void {
    if (this.sink !== undefined && !this.isBlocked && this.depth === 0) {
      this.#write(this.sink, chunk);
      return;
    }
    this.enqueue(chunk);
    this.flush();
  }

  flush(): void {
    while (this.sink !== undefined && !this.isBlocked) {
      const chunk = this.#take();
      if (chunk === undefined) return;
      this.#write(this.sink, chunk);
    }
  }

  /** Empties the queue of a client that we have given up on. */
  dropAll(reason: SseDropReason): void {
    const { didDropSseEvent, didDropSseComment } = this.#hooks;
    for (let chunk = this.#take(); chunk; chunk = this.#take()) {
      for (const { event, comment, bytes } of chunk.frames) {
        if (event) didDropSseEvent?.(this.#connection, event, reason, bytes, this.depth);
        else if (comment) didDropSseComment?.(this.#connection, comment, reason, bytes, this.depth);
      }
    }
  }

  /** Empties the queue of a connection that has broken. */
  failAll(error: unknown): void {
    const { didFailToWriteSseEvent, didFailToWriteSseComment } = this.#hooks;
    for (let chunk = this.#take(); chunk; chunk = this.#take()) {
      const lagMs = performance.now() - chunk.createdAt;
      for (const { event, comment, bytes } of chunk.frames) {
        if (event)
          didFailToWriteSseEvent?.(
            this.#connection,
            event,
            undefined,
            error,
            lagMs,
            bytes,
            this.depth,
          );
        else if (comment)
          didFailToWriteSseComment?.(
            this.#connection,
            comment,
            undefined,
            error,
            lagMs,
            bytes,
            this.depth,
          );
      }
    }
  }

  /** The next write: the first chunk, joined with those after it while they are small. */
  #take(): Chunk | undefined {
    const queue = this.#queue;
    const first = queue.shift();
    if (first === undefined) return undefined;
    const taken = [first];
    let room = CHUNK_BYTES - first.size;
    for (let next = queue.first; next !== undefined && next.size <= room; next = queue.first) {
      queue.shift();
      taken.push(next);
      room -= next.size;
    }
    const chunk =
      taken.length === 1
        ? first
        : new Chunk(
            taken.flatMap(({ frames }) => frames),
            first.createdAt,
          );
    this.depth -= chunk.frames.length;
    return chunk;
  }

  #write(sink: Sink, chunk: Chunk): void {
    const { willWriteSseEvent, willWriteSseComment, didWriteSseItems } = this.#hooks;
    const connection = this.#connection;
    if (willWriteSseEvent !== undefined || willWriteSseComment !== undefined) {
      for (const { event, comment } of chunk.frames) {
        if (event) willWriteSseEvent?.(connection, event);
        else if (comment) willWriteSseComment?.(connection, comment);
      }
    }

    const isEachObserved = Boolean(this.#hooks.didWriteSseEvent ?? this.#hooks.didWriteSseComment);
    const isTimed = isEachObserved || didWriteSseItems !== undefined;
    const startedAt = isTimed ? performance.now() : 0;
    this.quietMs = 0;
    this.isBlocked = !sink.write(chunk.bytes);

    const writeMs = isTimed && this.#canTimeWrites ? performance.now() - startedAt : undefined;
    const lagMs = startedAt - chunk.createdAt;
    if (isEachObserved) this.#reportEach(chunk, writeMs, lagMs);
    else this.eventsWritten += chunk.eventCount;
    didWriteSseItems?.(connection, chunk.frames, writeMs, lagMs, this.depth);
  }

  #reportEach({ frames }: Chunk, writeMs: number | undefined, lagMs: number): void {
    const { didWriteSseEvent, didWriteSseComment } = this.#hooks;
    for (const { event, comment, bytes } of frames) {
      if (event) {
        this.eventsWritten++;
        didWriteSseEvent?.(this.#connection, event, writeMs, lagMs, bytes, this.depth);
      } else if (comment) {
        didWriteSseComment?.(this.#connection, comment, writeMs, lagMs, bytes, this.depth);
      }
    }
  }
}
