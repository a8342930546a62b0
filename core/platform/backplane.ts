import type { SseEvent } from "../contract/events.ts";

/** An event that has been checked, with its data as text. */
export interface CheckedEvent extends SseEvent<string> {
  readonly isJson: boolean;
  /** Whether clients are told that the data is JSON. */
  readonly isMarked?: boolean;
  /** The size of `data` in UTF-8. */
  readonly bytes: number;
  /** While history holds an event with this key, another is not stored. */
  readonly key?: string;
  /** Present on what `pipe` stores. Only an `event` is shown to clients as it is. */
  readonly pipe?: "start" | "event" | "alive" | "end" | "failure";
}

/**
 * An event in its path's history. A position is `<sequence>-<nonce>`: the sequence orders events,
 * and the nonce keeps a history that was lost or rolled back from passing for the one before it.
 * Each event names the position before it, so a missing one always shows.
 */
export interface StoredEvent {
  readonly event: CheckedEvent;
  readonly position: string;
  readonly previous: string;
}

/** How much history a path keeps. */
export interface Retention {
  readonly events: number;
  readonly ms: number;
  readonly bytes: number;
}

export interface Page {
  /** The position of the newest event. A path without events has one too. */
  readonly head: string;
  /** The next events, as many as fit a page; absent if history does not reach back that far. */
  readonly events: readonly StoredEvent[] | undefined;
  /** The position before the path's first event, unless a release that did not keep it began the history. */
  readonly origin?: string | undefined;
  /** The position of the newest stored `gap`, which a store writes where it may have lost events. */
  readonly lastGap?: string | undefined;
}

export interface BackplaneListener {
  /** New events. Some may be missed or repeated: the listener reads history to make up for it. */
  onEvents(events: readonly StoredEvent[]): void;
  onComment(text: string): void;
  /** The newest position, told whenever events may have been missed. */
  onHead(position: string): void;
  /** The subscription has ended for good. */
  onFailure(error: unknown): void;
}

export interface Subscription {
  /** The path's newest position as it began, if the store tells that without another call. */
  readonly head?: string | undefined;
  setClientCount(count: number): void;
  close(): void;
}

/**
 * Stores each path's events, and carries them to every instance.
 * @opaque
 */
export interface Backplane {
  /** Called once by each server that uses it. `onError` hears of failures that it recovers from. */
  open?(onError: (error: unknown) => void, onWarning?: (message: string) => void): Promise<void>;
  /** What the store, or the part of it that has this path, last failed with, until it works again. */
  outage?(path?: string): { readonly error: unknown } | undefined;
  /** Rejects if the store is out and still cannot be reached. */
  recover?(path: string): Promise<void>;
  close?(): Promise<void>;
  /**
   * Stores the events in order, and resolves with their positions once they are stored. Neither
   * after `withinMs` nor after a rejection may they still be stored, or they would pass later ones.
   * For an event with a key it gives the id that clients know: that of the first with this key.
   */
  append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
    withinMs?: number,
  ): Promise<string[]>;
  /**
   * Stores one event in the caller's own transaction, and gives what `append` would. It must send its
   * statement before it returns, so that a commit cannot pass it.
   */
  appendWithin?(
    transaction: object,
    path: string,
    event: CheckedEvent,
    retention: Retention,
  ): Promise<string>;
  /** Passes a comment to the listeners of the moment. */
  comment(path: string, text: string): Promise<void>;
  /** The events after a position; after `0-00000000`, the oldest. Without one, it only tells the head. */
  read(path: string, after: string | undefined, retention: Retention): Promise<Page>;
  /** Gives the head, and keeps it for a client that comes later. Without this method, a read does so. */
  keepHead?(path: string, retention: Retention): Promise<string>;
  /** The position of the event to which the app gave this id, unless it gave it twice. */
  locate(path: string, id: string): Promise<string | undefined>;
  subscribe(path: string, listener: BackplaneListener, retention: Retention): Promise<Subscription>;
  clientCount(path: string): Promise<number>;
}

/** Stands before all history: reading after it starts at the oldest event that is kept. */
export const BEGINNING = "0-00000000";

/** A page ends with the event that takes it past this size. */
export const PAGE_BYTES: number = 256 * 1024;

/** Tells a client that events may have been missed. */
export const GAP = "gap";

const GAP_TEXT = "Events may have been missed.";

export const GAP_EVENT: CheckedEvent = {
  event: GAP,
  data: GAP_TEXT,
  isJson: false,
  bytes: GAP_TEXT.length,
};

/** What an event is taken to cost beside its data, so that empty ones are bounded too. */
export const EVENT_OVERHEAD_BYTES = 128;

export function costOf(event: CheckedEvent): number {
  return event.bytes + EVENT_OVERHEAD_BYTES;
}

export function isPosition(text: string): boolean {
  return /^[1-9]\d{0,15}-[\da-f]{8}$/.test(text);
}

export function sequenceOf(position: string): number {
  return Number.parseInt(position, 10);
}

export function createNonce(): string {
  return crypto.randomUUID().slice(0, 8);
}

/** Starts from the clock, so that a new history comes after the one that it replaces. */
export function firstPosition(nonce: string): string {
  return `${Date.now() * 1000}-${nonce}`;
}

/** Gives events the positions that follow `head`. */
export function chain(head: string, nonce: string, events: readonly CheckedEvent[]): StoredEvent[] {
  let position = head;
  let sequence = sequenceOf(head);
  return events.map((event) => {
    const previous = position;
    position = `${++sequence}-${nonce}`;
    return { event, position, previous };
  });
}

/** Sorts a batch into the events to store, and what `append` then answers for each. */
export function chainUnlessKnown(
  head: string,
  nonce: string,
  events: readonly CheckedEvent[],
  idOfKey: (key: string) => string | undefined,
): { stored: StoredEvent[]; answers: string[] } {
  const stored: StoredEvent[] = [];
  const added = new Map<string, string>();
  const answers = events.map((event) => {
    const { key } = event;
    const known = key === undefined ? undefined : (added.get(key) ?? idOfKey(key));
    if (known !== undefined) return known;
    const previous = stored.at(-1)?.position ?? head;
    const position = `${sequenceOf(previous) + 1}-${nonce}`;
    stored.push({ event, position, previous });
    if (key === undefined) return position;
    added.set(key, event.id ?? position);
    return event.id ?? position;
  });
  return { stored, answers };
}

/** Makes a page from the stored events that have a later sequence than `after`, in order. */
export function toPage(
  head: string,
  after: string | undefined,
  later: Iterable<StoredEvent>,
): Page {
  const events: StoredEvent[] = [];
  if (after === undefined || after === head) return { head, events };
  let bytes = 0;
  for (const stored of later) {
    const previous = events.at(-1)?.position ?? after;
    if ((stored.previous !== previous && previous !== BEGINNING) || bytes >= PAGE_BYTES) break;
    events.push(stored);
    bytes += costOf(stored.event);
  }
  return { head, events: events.length > 0 ? events : undefined };
}
