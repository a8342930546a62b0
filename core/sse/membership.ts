import {
  BEGINNING,
  costOf,
  isPosition,
  PAGE_BYTES,
  type Page,
  type StoredEvent,
  sequenceOf,
} from "../platform/backplane.ts";
import type { Channel } from "./channel.ts";
import { Frame, toChunks } from "./frame.ts";
import type { Receiver, Topic } from "./topic.ts";

/** How a client starts: at the newest event, where it left off, or after events that are gone. */
export type Start = "fresh" | "resumed" | "gap";

/** One client's way into a topic: first what it missed, from history, and then live events. */
export class Membership {
  /** The position of the last event that the client has. */
  position = "";
  readonly #topic: Topic;
  readonly #channel: Channel;
  readonly #release: () => void;
  #receiver: Receiver | undefined;
  #hasLeft = false;
  /** What the topic accepted lately, which bridges the time that a read of history takes. */
  #recent: StoredEvent[] = [];
  #recentBytes = 0;
  /** The page that showed that the client can resume. */
  #firstPage: Page | undefined;
  #onChange: (() => void) | undefined;

  constructor(topic: Topic, channel: Channel, release: () => void) {
    this.#topic = topic;
    this.#channel = channel;
    this.#release = release;
  }

  /** Fixes where the client starts. It comes before the handshake, so that nothing falls between the two. */
  async locate(lastEventId: string | undefined): Promise<Start> {
    const topic = this.#topic;
    const { backplane } = this.#channel;
    await topic.ready;
    // A topic that is waiting for its store to come back could give the client nothing.
    if (!topic.failure && backplane.outage?.()) await backplane.recover?.();
    if (topic.failure) throw topic.failure.error;
    this.position = topic.position;
    if (lastEventId === undefined) return "fresh";
    if (lastEventId === topic.position) return "resumed";

    const canResumeFrom = async (position: string | undefined): Promise<boolean> => {
      if (position === undefined) return false;
      const page = await topic.history.read(position);
      const isWhole =
        page.events !== undefined && sequenceOf(page.lastGap ?? BEGINNING) <= sequenceOf(position);
      this.position = isWhole ? position : page.head;
      this.#firstPage = isWhole ? page : undefined;
      return isWhole;
    };
    try {
      const isResumed =
        (isPosition(lastEventId) && (await canResumeFrom(lastEventId))) ||
        (await canResumeFrom(await backplane.locate(topic.path, lastEventId)));
      return isResumed ? "resumed" : "gap";
    } catch (error) {
      this.#channel.reportFailure("read", error, topic.path);
      throw error;
    }
  }

  /** Starts delivering everything after `position`. */
  start(receiver: Receiver): void {
    if (this.#hasLeft) return;
    this.#receiver = receiver;
    this.#topic.countClient(1);
    this.#catchUp(receiver).catch((error) => {
      if (!this.#topic.failure) this.#channel.reportFailure("read", error, this.#topic.path);
      receiver.fail(error);
    });
  }

  leave(): void {
    if (this.#hasLeft) return;
    this.#hasLeft = true;
    this.#onChange?.();
    if (this.#receiver !== undefined) {
      this.#topic.receivers.delete(this.#receiver);
      this.#topic.countClient(-1);
    }
    this.#release();
  }

  async #catchUp(receiver: Receiver): Promise<void> {
    const topic = this.#topic;
    const watcher = (stored?: StoredEvent): void => this.#watch(stored);
    topic.watchers.add(watcher);
    try {
      while (!this.#hasLeft && !this.#tryToGoLive(receiver)) await this.#readPage(receiver);
    } finally {
      topic.watchers.delete(watcher);
      this.#recent = [];
      this.#firstPage = undefined;
    }
  }

  #tryToGoLive(receiver: Receiver): boolean {
    const topic = this.#topic;
    if (topic.failure) throw topic.failure.error;
    const next = this.#recent.findIndex(({ previous }) => previous === this.position);
    if (next === -1 && this.position !== topic.position) return false;

    // What the topic has yet to send is in the recent events, and must not come twice.
    topic.flush();
    if (next !== -1) this.#replay(receiver, this.#recent.slice(next));
    if (!this.#hasLeft) topic.receivers.add(receiver);
    return true;
  }

  async #readPage(receiver: Receiver): Promise<void> {
    const topic = this.#topic;
    await receiver.drained();
    const { gaps } = topic;
    const first = this.#firstPage;
    this.#firstPage = undefined;
    const { head, events } = first?.events?.length
      ? first
      : await topic.history.read(this.position);
    if (this.#hasLeft) return;
    if (events === undefined) {
      this.position = head;
      for (const chunk of toChunks([Frame.ofGap(head)])) receiver.deliver(chunk);
    } else {
      this.#replay(receiver, events);
    }

    // History can be ahead of the topic. Reading on would stay ahead for as long as events flow.
    const isAhead = (): boolean => sequenceOf(this.position) > sequenceOf(topic.position);
    if (isAhead()) topic.onHead(head);
    while (isAhead() && topic.gaps === gaps && !topic.failure && !this.#hasLeft) {
      await new Promise<void>((resolve) => {
        this.#onChange = resolve;
      });
    }
    // Neither behind nor ahead, yet apart: the topic has not noticed that history was rolled back.
    if (this.position === head && !this.#recent.some(({ position }) => position === head))
      topic.onHead(head);
  }

  #replay(receiver: Receiver, events: readonly StoredEvent[]): void {
    const last = events.at(-1);
    if (last === undefined) return;
    this.position = last.position;
    for (const chunk of toChunks(events.map(Frame.ofStored)))
      if (!this.#hasLeft) receiver.deliver(chunk);
    receiver.didReplay?.(events.length);
  }

  #watch(stored: StoredEvent | undefined): void {
    if (stored === undefined || this.#recentBytes > 4 * PAGE_BYTES) {
      this.#recent = [];
      this.#recentBytes = 0;
    }
    if (stored !== undefined) {
      this.#recent.push(stored);
      this.#recentBytes += costOf(stored.event);
    }
    this.#onChange?.();
  }
}
