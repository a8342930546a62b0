import { clock } from "../base/clock.ts";
import type { Deadline } from "../base/deadline.ts";
import { HttpError } from "../http/errors.ts";
import {
  type CheckedEvent,
  costOf,
  EVENT_OVERHEAD_BYTES,
  PAGE_BYTES,
  type Retention,
} from "../platform/backplane.ts";
import type { Link } from "./channel.ts";

/** Under the 30 s for which Workers let work outlive a response. */
const CONFIRM_MS = 20_000;
/** A store gives up this much sooner than we do, in case its clock is behind. */
const CLOCK_MARGIN_MS = 2000;
/** Some stores take no more than 3,999 arguments in a call, and an event needs four. */
export const MAX_BATCH_EVENTS = 500;

/** The broadcasts that keep their order among each other. */
class Lane {
  readonly lastBatches = new Map<string, Batch>();
  pendingBytes = 0;
}

/** Events that go to the backplane in one call, or one comment. */
class Batch {
  readonly events: CheckedEvent[] = [];
  /** How long the events are kept, or the comment. */
  readonly content: Retention | string;
  readonly waiters: { resolve(position: string): void; reject(error: unknown): void }[] = [];
  bytes = 0;
  isSealed = false;
  /** Lets the next batch of the path go. */
  onDone: (() => void) | undefined;

  constructor(content: Retention | string) {
    this.content = content;
  }

  get hasRoom(): boolean {
    const isFull = this.bytes >= PAGE_BYTES || this.events.length >= MAX_BATCH_EVENTS;
    return !isFull && !this.isSealed && typeof this.content !== "string";
  }

  whenDone(): Promise<void> {
    return new Promise((resolve) => {
      this.onDone = resolve;
    });
  }
}

/**
 * Keeps a path's broadcasts in order by having one call to the backplane under way at a time.
 * What is broadcast meanwhile goes together in the next.
 */
export class Outbox {
  readonly #link: Link;
  /** On Workers each request has its own, since one that is killed never finishes its batches. */
  readonly #lanes = new WeakMap<object, Lane>();

  constructor(link: Link) {
    this.#link = link;
  }

  /** Resolves with the event's position once it is stored. */
  append(path: string, event: CheckedEvent, retention: Retention): Promise<string> {
    const last = this.#lane.lastBatches.get(path);
    const batch = last?.hasRoom ? last : new Batch(retention);
    return this.#enqueue(path, batch, costOf(event), [event]);
  }

  /** Stores all of the events or none, and resolves with the position of the first. */
  appendTogether(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
  ): Promise<string> {
    const batch = new Batch(retention);
    batch.isSealed = true;
    const bytes = events.reduce((sum, event) => sum + costOf(event), 0);
    return this.#enqueue(path, batch, bytes, events);
  }

  comment(path: string, text: string, bytes: number): Promise<unknown> {
    return this.#enqueue(path, new Batch(text), bytes + EVENT_OVERHEAD_BYTES, []);
  }

  get #lane(): Lane {
    const owner = this.#link.platform.currentRequest?.() ?? this;
    const lane = this.#lanes.get(owner) ?? new Lane();
    this.#lanes.set(owner, lane);
    return lane;
  }

  #enqueue(
    path: string,
    batch: Batch,
    bytes: number,
    events: readonly CheckedEvent[],
  ): Promise<string> {
    const { platform, options } = this.#link;
    const lane = this.#lane;
    if (lane.pendingBytes > options.burstBytes) {
      const error = new HttpError(
        503,
        `Too many events await storage (sse.burstBytes is ${options.burstBytes}).`,
      );
      this.#link.reportFailure("append", error, path);
      return Promise.reject(error);
    }
    lane.pendingBytes += bytes;
    batch.bytes += bytes;
    batch.events.push(...events);
    const stored = new Promise<string>((resolve, reject) =>
      batch.waiters.push({ resolve, reject }),
    );

    const previous = lane.lastBatches.get(path);
    if (previous !== batch) {
      lane.lastBatches.set(path, batch);
      platform.waitUntil(this.#send(path, batch, previous, lane));
    }
    return stored;
  }

  async #send(path: string, batch: Batch, previous: Batch | undefined, lane: Lane): Promise<void> {
    const lastMoment = clock.now() + CONFIRM_MS - CLOCK_MARGIN_MS;
    let deadline: Deadline | undefined;
    const timeout = new Promise<never>((_, reject) => {
      const expire = (): void => reject(new Error("The backplane did not answer in time"));
      deadline = this.#link.platform.startDeadline(CONFIRM_MS, expire);
    });
    try {
      if (previous !== undefined) await Promise.race([previous.whenDone(), timeout]);
      const positions = await Promise.race([
        this.#store(path, batch, lastMoment - clock.now()),
        timeout,
      ]);
      for (const [index, waiter] of batch.waiters.entries()) waiter.resolve(positions[index] ?? "");
    } catch (cause) {
      this.#link.reportFailure("append", cause, path);
      // A fault in the set-up says how to mend it, and will not pass.
      const error =
        cause instanceof HttpError
          ? cause
          : new HttpError(503, "The event could not be stored.", { cause });
      for (const waiter of batch.waiters) waiter.reject(error);
    }
    batch.isSealed = true;
    deadline?.cancel();
    lane.pendingBytes -= batch.bytes;
    if (lane.lastBatches.get(path) === batch) lane.lastBatches.delete(path);
    batch.onDone?.();
  }

  #store(path: string, batch: Batch, withinMs: number): Promise<string[]> {
    const { backplane } = this.#link;
    const { content, events } = batch;
    batch.isSealed = true;
    return typeof content === "string"
      ? backplane.comment(path, content).then(() => [])
      : backplane.append(path, events, content, withinMs);
  }
}
