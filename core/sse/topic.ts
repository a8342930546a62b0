import {
  type BackplaneListener,
  costOf,
  GAP,
  type StoredEvent,
  type Subscription,
  sequenceOf,
} from "../platform/backplane.ts";
import type { Channel } from "./channel.ts";
import { type Chunk, Frame, toChunks } from "./frame.ts";
import type { PipeEnd } from "./pipe-watch.ts";
import { SharedReads } from "./shared-reads.ts";

/** A client of a topic: an event stream or a WebSocket. */
export interface Receiver {
  /** Takes the next frames, and tells whether it could. */
  deliver(chunk: Chunk): boolean;
  /** Resolves when the client is ready for more, or has gone. */
  drained(): Promise<void>;
  /** No more can be delivered. Closing the client makes it reconnect and resume. */
  fail(error: unknown): void;
  didReplay?(count: number): void;
  /** A pipe has ended, or its producer has died. */
  endPipe?(end: PipeEnd): void;
}

/** The waits after reads that fail in a row. Then the clients are sent elsewhere. */
const RETRY_MS = [1000, 2000, 4000];

/**
 * One path's events on this instance, each exactly once and in order, however the backplane
 * delivers them: an event that does not follow the last one sends the topic to history.
 */
export class Topic implements BackplaneListener {
  readonly path: string;
  /** Resolves once `position` is known. */
  readonly ready: Promise<void>;
  /** The position of the last event that was accepted. */
  position = "";
  /** Counts the times that history was lost. */
  gaps = 0;
  failure: { error: unknown } | undefined;
  readonly history: SharedReads;
  readonly receivers: Set<Receiver> = new Set();
  /** Clients that are still reading history. They are told of each event, and of a gap or failure. */
  readonly watchers: Set<(stored?: StoredEvent) => void> = new Set();

  readonly #channel: Channel;
  #subscription: Subscription | undefined;
  #clientCount = 0;
  #isClosed = false;
  #pending: Frame[] = [];
  #pendingSince = 0;
  /** Holds live events while history is being read. */
  #backlog: { events: StoredEvent[]; bytes: number } | undefined = { events: [], bytes: 0 };
  #mustReadAgain = false;

  constructor(path: string, channel: Channel) {
    this.path = path;
    this.#channel = channel;
    this.history = new SharedReads(path, channel);
    this.ready = this.#subscribe();
  }

  countClient(change: 1 | -1): void {
    this.#clientCount += change;
    this.#subscription?.setClientCount(this.#clientCount);
  }

  close(): void {
    this.#isClosed = true;
    this.#subscription?.close();
    this.#subscription = undefined;
  }

  onEvents(events: readonly StoredEvent[]): void {
    for (const stored of events) {
      if (this.#backlog !== undefined) this.#hold(this.#backlog, stored);
      else if (stored.previous === this.position) this.#accept(stored);
      // One that history has already given is skipped. A rollback shows in onHead.
      else if (sequenceOf(stored.position) > sequenceOf(this.position)) void this.#readHistory();
    }
  }

  onComment(text: string): void {
    this.#push(Frame.ofComment({ type: "comment", text }));
  }

  onHead(position: string): void {
    if (this.#backlog !== undefined) this.#mustReadAgain = true;
    else if (position !== this.position) void this.#readHistory();
  }

  onFailure(error: unknown): void {
    if (this.#isClosed) return;
    this.#channel.reportFailure("subscribe", error, this.path);
    this.flush();
    this.failure = { error };
    this.close();
    for (const receiver of this.receivers) receiver.fail(error);
    for (const watcher of this.watchers) watcher();
  }

  /** Sends what has gathered in this turn of the event loop, as one write to each client. */
  flush(): void {
    const frames = this.#pending;
    if (frames.length === 0) return;
    this.#pending = [];
    for (const chunk of toChunks(frames, this.#pendingSince)) {
      let attempted = 0;
      let enqueued = 0;
      for (const receiver of this.receivers) {
        attempted++;
        if (receiver.deliver(chunk)) enqueued++;
      }
      this.#report(chunk, attempted, enqueued);
    }
  }

  async #subscribe(): Promise<void> {
    const { backplane, retention } = this.#channel;
    try {
      const subscription = await backplane.subscribe(this.path, this, retention);
      this.#subscription = subscription;
      if (this.#isClosed) this.close();
      this.position =
        subscription.head ?? (await backplane.read(this.path, undefined, retention)).head;
      this.#goLive();
    } catch (error) {
      this.onFailure(error);
    }
  }

  async #readHistory(): Promise<void> {
    const { backplane, retention, platform } = this.#channel;
    this.#backlog = { events: [], bytes: 0 };
    for (let isBehind = true, failures = 0; isBehind && !this.#isClosed; ) {
      try {
        this.#mustReadAgain = false;
        const { head, events } = await backplane.read(this.path, this.position, retention);
        if (events === undefined) this.#skipTo(head);
        else for (const stored of events) this.#accept(stored);
        isBehind = this.position !== head;
        failures = 0;
      } catch (error) {
        const waitMs = RETRY_MS[failures++];
        if (waitMs === undefined) return this.onFailure(error);
        this.#channel.reportFailure("read", error, this.path);
        await new Promise<void>((resolve) => platform.startDeadline(waitMs, resolve));
      }
    }
    if (!this.#isClosed) this.#goLive();
  }

  #goLive(): void {
    const held = this.#backlog?.events ?? [];
    this.#backlog = undefined;
    this.onEvents(held);
    if (this.#mustReadAgain && this.#backlog === undefined) void this.#readHistory();
  }

  #hold(backlog: { events: StoredEvent[]; bytes: number }, stored: StoredEvent): void {
    backlog.bytes += costOf(stored.event);
    if (backlog.bytes <= this.#channel.options.burstBytes) backlog.events.push(stored);
    else this.#mustReadAgain = true;
  }

  #accept(stored: StoredEvent): void {
    this.position = stored.position;
    if (stored.event.event === GAP) this.history.forget();
    this.#push(Frame.ofStored(stored));
    for (const watcher of this.watchers) watcher(stored);
  }

  #skipTo(head: string): void {
    this.position = head;
    this.gaps++;
    this.history.forget();
    this.#push(Frame.ofGap(head));
    for (const watcher of this.watchers) watcher();
  }

  #push(frame: Frame): void {
    if (this.#pending.push(frame) > 1) return;
    this.#pendingSince = performance.now();
    this.#channel.platform.nextTurn(() => this.flush());
  }

  #report({ frames }: Chunk, attempted: number, enqueued: number): void {
    const { route, hooks } = this.#channel;
    if (route === undefined) return;
    const { didBroadcastSseEvent, didBroadcastSseComment } = hooks;
    const dropped = attempted - enqueued;
    for (const { comment, event, isGap } of frames) {
      if (comment) didBroadcastSseComment?.(route, comment.type, attempted, enqueued, dropped);
      else if (event && !isGap) didBroadcastSseEvent?.(route, attempted, enqueued, dropped);
    }
  }
}
