import {
  costOf,
  PAGE_BYTES,
  type Page,
  type StoredEvent,
  sequenceOf,
} from "../platform/backplane.ts";
import type { Channel } from "./channel.ts";
import { ENDED, PIPING, positionBefore } from "./event-ids.ts";
import { findStart, type Start } from "./find-start.ts";
import { type Chunk, Frame, toChunks } from "./frame.ts";
import { PipeWatch, splitAtEnd } from "./pipe-watch.ts";
import type { Receiver, Topic } from "./topic.ts";

/** One client's way into a topic: first what it missed, from history, and then live events. */
export class Membership {
  /** The position of the last event that the client has. */
  position = "";
  readonly channel: Channel;
  readonly #topic: Topic;
  readonly #release: () => void;
  #receiver: Receiver | undefined;
  #hasLeft = false;
  /** What the topic accepted lately, which bridges the time that a read of history takes. */
  #recent: StoredEvent[] | undefined;
  #recentBytes = 0;
  /** The page that showed that the client can resume. */
  #firstPage: Page | undefined;
  #onChange: (() => void) | undefined;
  #isPiping = false;
  #pipeWatch: PipeWatch | undefined;

  constructor(topic: Topic, channel: Channel, release: () => void) {
    this.#topic = topic;
    this.channel = channel;
    this.#release = release;
  }

  /** Fixes where the client starts. It comes before the handshake, so that nothing falls between the two. */
  async locate(lastEventId: string | undefined): Promise<Start> {
    const topic = this.#topic;
    const { backplane } = this.channel;
    const endedAt = positionBefore(ENDED, lastEventId);
    await topic.ready;
    if (endedAt !== undefined) {
      this.position = endedAt;
      return "ended";
    }
    // A topic that is waiting for its store to come back could give the client nothing.
    if (!topic.failure && backplane.outage?.(topic.path)) await backplane.recover?.(topic.path);
    if (topic.failure) throw topic.failure.error;

    const pipingAt = positionBefore(PIPING, lastEventId);
    this.#isPiping = pipingAt !== undefined;
    try {
      const { start, position, firstPage } = await findStart(
        topic,
        this.channel,
        pipingAt ?? lastEventId,
      );
      this.position = position;
      this.#firstPage = firstPage;
      return start;
    } catch (error) {
      this.channel.reportFailure("read", error, topic.path);
      throw error;
    }
  }

  /** The id with which a client at this position comes back. */
  idAt(position: string): string {
    return this.#isPiping ? position + PIPING : position;
  }

  /** For a chunk with something that a pipe stored. From now on the receiver learns if its producer dies. */
  hearPipe(chunk: Chunk): ReturnType<typeof splitAtEnd> {
    this.#isPiping = true;
    this.#watchPipe()?.hear();
    return splitAtEnd(chunk);
  }

  /** Starts delivering everything after `position`. */
  start(receiver: Receiver): void {
    if (this.#hasLeft) return;
    this.#receiver = receiver;
    this.#topic.countClient(1);
    if (this.#isPiping) this.#watchPipe();
    this.#catchUp(receiver).catch((error) => {
      if (!this.#topic.failure) this.channel.reportFailure("read", error, this.#topic.path);
      receiver.fail(error);
    });
  }

  leave(): void {
    if (this.#hasLeft) return;
    this.#hasLeft = true;
    this.#pipeWatch?.stop();
    this.#onChange?.();
    if (this.#receiver !== undefined) {
      this.#topic.receivers.delete(this.#receiver);
      this.#topic.countClient(-1);
    }
    this.#release();
  }

  #watchPipe(): PipeWatch | undefined {
    const [topic, receiver] = [this.#topic, this.#receiver];
    if (receiver === undefined || this.#hasLeft) return undefined;
    const caughtUpAt = async (): Promise<string | undefined> => {
      const { head } = await this.channel.backplane.read(
        topic.path,
        undefined,
        this.channel.retention,
      );
      return topic.receivers.has(receiver) && head === topic.position ? head : undefined;
    };
    this.#pipeWatch ??= new PipeWatch(caughtUpAt, (end) => receiver.endPipe?.(end));
    return this.#pipeWatch;
  }

  async #catchUp(receiver: Receiver): Promise<void> {
    const topic = this.#topic;
    const watcher = (stored?: StoredEvent): void => this.#watch(stored);
    topic.watchers.add(watcher);
    try {
      while (!this.#hasLeft && !this.#tryToGoLive(receiver)) await this.#readPage(receiver);
    } finally {
      topic.watchers.delete(watcher);
      this.#recent = undefined;
      this.#firstPage = undefined;
    }
  }

  #tryToGoLive(receiver: Receiver): boolean {
    const topic = this.#topic;
    if (topic.failure) throw topic.failure.error;
    const recent = this.#recent ?? [];
    const next = recent.findIndex(({ previous }) => previous === this.position);
    if (next === -1 && this.position !== topic.position) return false;

    // What the topic has yet to send is in the recent events, and must not come twice.
    topic.flush();
    if (next !== -1) this.#replay(receiver, recent.slice(next));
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
    if (this.position === head && !this.#recent?.some(({ position }) => position === head))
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
      this.#recent = undefined;
      this.#recentBytes = 0;
    }
    if (stored !== undefined) {
      this.#recent ??= [];
      this.#recent.push(stored);
      this.#recentBytes += costOf(stored.event);
    }
    this.#onChange?.();
  }
}
