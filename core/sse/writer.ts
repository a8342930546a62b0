import type { Hooks } from "../contract/collector.ts";
import type { SseConnection, SseDropReason } from "../contract/sse-connection.ts";
import type { Sink } from "../http/live-body.ts";
import type { Chunk } from "./frame.ts";
import { SendQueue } from "./send-queue.ts";

/** Moves one client's frames to its sink as fast as it reads, and reports what becomes of each. */
export class Writer {
  readonly queue: SendQueue = new SendQueue();
  sink: Sink | undefined;
  /** Whether the sink has asked for a pause. */
  isBlocked = false;
  /** The time since the last write, in steps of the ticker. */
  quietMs = 0;
  eventsWritten = 0;

  readonly #connection: SseConnection;
  readonly #hooks: Hooks;
  readonly #canTimeWrites: boolean;

  constructor(connection: SseConnection, hooks: Hooks, canTimeWrites: boolean) {
    this.#canTimeWrites = canTimeWrites;
    this.#connection = connection;
    this.#hooks = hooks;
  }

  /** Writes at once if nothing is in the way, and else queues. */
  send(chunk: Chunk): void {
    if (this.sink !== undefined && !this.isBlocked && this.queue.depth === 0) {
      this.#write(this.sink, chunk);
      return;
    }
    this.queue.push(chunk);
    this.flush();
  }

  flush(): void {
    while (this.sink !== undefined && !this.isBlocked) {
      const chunk = this.queue.take();
      if (chunk === undefined) return;
      this.#write(this.sink, chunk);
    }
  }

  /** Empties the queue of a client that we have given up on. */
  dropAll(reason: SseDropReason): void {
    const { didDropSseEvent, didDropSseComment } = this.#hooks;
    for (let chunk = this.queue.take(); chunk; chunk = this.queue.take()) {
      for (const { event, comment, bytes } of chunk.frames) {
        if (event) didDropSseEvent?.(this.#connection, event, reason, bytes, this.queue.depth);
        else if (comment)
          didDropSseComment?.(this.#connection, comment, reason, bytes, this.queue.depth);
      }
    }
  }

  /** Empties the queue of a connection that has broken. */
  failAll(error: unknown): void {
    const { didFailToWriteSseEvent, didFailToWriteSseComment } = this.#hooks;
    const { queue } = this;
    for (let chunk = queue.take(); chunk; chunk = queue.take()) {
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
            queue.depth,
          );
        else if (comment)
          didFailToWriteSseComment?.(
            this.#connection,
            comment,
            undefined,
            error,
            lagMs,
            bytes,
            queue.depth,
          );
      }
    }
  }

  #write(sink: Sink, chunk: Chunk): void {
    const { willWriteSseEvent, willWriteSseComment, didWriteSseEvent, didWriteSseComment } =
      this.#hooks;
    const connection = this.#connection;
    if (willWriteSseEvent !== undefined || willWriteSseComment !== undefined) {
      for (const { event, comment } of chunk.frames) {
        if (event) willWriteSseEvent?.(connection, event);
        else if (comment) willWriteSseComment?.(connection, comment);
      }
    }

    const isObserved = didWriteSseEvent !== undefined || didWriteSseComment !== undefined;
    const startedAt = isObserved ? performance.now() : 0;
    this.quietMs = 0;
    this.isBlocked = !sink.write(chunk.bytes);
    if (!isObserved) return;

    const writeMs = this.#canTimeWrites ? performance.now() - startedAt : undefined;
    const lagMs = startedAt - chunk.createdAt;
    const { depth } = this.queue;
    for (const { event, comment, bytes } of chunk.frames) {
      if (event) {
        this.eventsWritten++;
        didWriteSseEvent?.(connection, event, writeMs, lagMs, bytes, depth);
      } else if (comment) {
        didWriteSseComment?.(connection, comment, writeMs, lagMs, bytes, depth);
      }
    }
  }
}
