import type { SseEvent } from "../contract/events.ts";
import type { SseCloseReason } from "../contract/sse-connection.ts";
import type { CheckedEvent } from "../platform/backplane.ts";
import type { Connection } from "./connection.ts";
import { ENDED } from "./event-ids.ts";
import type { Start } from "./find-start.ts";
import { Chunk, Frame } from "./frame.ts";
import type { Membership } from "./membership.ts";
import type { PipeEnd } from "./pipe-watch.ts";
import { SkippedEvents } from "./skipped-events.ts";
import type { Receiver } from "./topic.ts";

/** Gives a client's own version of a broadcast event, or nothing to hold it back. */
export type Personalize = (event: SseEvent & { readonly path?: string }) => SseEvent | undefined;

/** What a follower needs of the stream that it feeds. */
export interface Outlet {
  readonly connection: Connection;
  readonly personalize: Personalize | undefined;
  /** Whether the stream carries several paths, so that each event needs an id that names them all. */
  readonly isMerged: boolean;
  /** Whether the client's last id is not its true one: the app's own, or that of an earlier event. */
  isPositionUntold: boolean;
  check(event: SseEvent): CheckedEvent;
  /** The frame of an event on a merged stream, with the id of this moment. */
  merge(event: CheckedEvent, path: string, position?: string): Frame;
  tellPosition(): void;
  /** Says that events may be missing, without moving the client's id past them. */
  tellGap(path: string): void;
  endPath(path: string, end: PipeEnd): void;
  end(reason: SseCloseReason): void;
}

/** Brings one path's broadcasts to one event stream. */
export class Follower implements Receiver {
  readonly path: string;
  readonly membership: Membership;
  start: Start;
  /** Whether the handshake has asked if the client resumed, as one does that sends snapshots. */
  sendsSnapshots = false;
  readonly #outlet: Outlet;
  /** The position after the last event that was delivered or held back. */
  #position: string;
  #skipped: SkippedEvents | undefined;

  constructor(outlet: Outlet, path: string, membership: Membership, start: Start) {
    this.#outlet = outlet;
    this.path = path;
    this.membership = membership;
    this.start = start;
    this.#position = membership.position;
  }

  /** The id with which the client would resume this path. */
  get id(): string {
    return this.start === "ended" ? this.#position + ENDED : this.membership.idAt(this.#position);
  }

  deliver(shared: Chunk): boolean {
    if (!shared.isPiped) return this.#deliverEvents(shared);
    const { before, end } = this.membership.hearPipe(shared);
    const isTaken = this.#deliverEvents(before);
    if (end !== undefined && isTaken) this.endPipe(end);
    return isTaken;
  }

  endPipe(end: PipeEnd): void {
    this.#position = end.position;
    this.start = "ended";
    this.membership.leave();
    this.#outlet.endPath(this.path, end);
  }

  drained(): Promise<void> {
    return this.#outlet.connection.drained();
  }

  didReplay(count: number): void {
    const { connection } = this.#outlet;
    connection.exchange.settings.hooks.didReplaySseEvents?.(connection, count);
  }

  fail(): void {
    this.#outlet.end("backplane_failure");
  }

  #deliverEvents(shared: Chunk): boolean {
    const outlet = this.#outlet;
    const { connection } = outlet;
    if (!connection.isWritable) return false;
    if (shared.hasGap) {
      connection.exchange.settings.hooks.didSendSseGap?.(connection.context);
      // Who starts at the beginning would meet the same gap again.
      if (this.sendsSnapshots && !this.membership.channel.startsAtBeginning)
        return this.#sendBackToHandshake(shared);
    }
    const isShared = outlet.personalize === undefined && !outlet.isMerged;
    const chunk = isShared ? shared : this.#tailor(shared);
    if (chunk === undefined) return false;
    if (shared.position !== undefined) {
      this.#position = shared.position;
      outlet.isPositionUntold = outlet.isMerged
        ? chunk.position !== shared.position
        : chunk.lastId !== this.id;
    }
    const isTaken = chunk.size === 0 || connection.deliver(chunk);
    if (outlet.isPositionUntold) this.#keepResumable(shared, chunk);
    return isTaken;
  }

  /** Only a handshake can send a snapshot. So the stream ends with its id before the gap. */
  #sendBackToHandshake({ frames, createdAt }: Chunk): boolean {
    const gapAt = frames.findIndex((frame) => frame.isGap);
    this.#deliverEvents(new Chunk(frames.slice(0, gapAt), createdAt));
    this.#outlet.tellGap(this.path);
    this.#outlet.connection.end("history_lost");
    return false;
  }

  #keepResumable(shared: Chunk, sent: Chunk): void {
    const outlet = this.#outlet;
    // Comments keep the heartbeats away that would carry the position.
    if (shared.position === undefined) outlet.tellPosition();
    else if (sent.position !== shared.position) {
      this.#skipped ??= new SkippedEvents(this.membership.channel, () => {
        if (outlet.isPositionUntold) outlet.tellPosition();
      });
      this.#skipped.add(shared);
    }
  }

  #tailor({ frames, createdAt }: Chunk): Chunk | undefined {
    const { connection } = this.#outlet;
    try {
      return new Chunk(
        frames.flatMap((frame) => this.#tailorFrame(frame) ?? []),
        createdAt,
      );
    } catch (error) {
      // Skipping the event would lose it silently. The client reconnects, and it is tried again.
      connection.exchange.logError("An event could not be filtered or transformed", error);
      connection.close("error", error);
      return undefined;
    }
  }

  #tailorFrame(frame: Frame): Frame | undefined {
    const outlet = this.#outlet;
    const { position } = frame;
    if (position === undefined) return frame;
    if (frame.event === undefined) return outlet.isMerged ? undefined : frame;

    let { event } = frame;
    if (outlet.personalize !== undefined && !frame.isGap) {
      const stored = frame.decoded as SseEvent;
      const original = outlet.isMerged ? Object.freeze({ ...stored, path: this.path }) : stored;
      const variant = outlet.personalize(original);
      if (!variant) return undefined;
      if (variant !== original) event = outlet.check({ ...variant, id: original.id });
    }
    if (!outlet.isMerged) return event === frame.event ? frame : Frame.ofEvent(event, position);
    this.#position = position;
    return outlet.merge(event, this.path, position);
  }
}
