import type { SseEvent } from "../contract/events.ts";
import type { SseCloseReason } from "../contract/sse-connection.ts";
import type { CheckedEvent } from "../platform/backplane.ts";
import type { Fields } from "../values/input-type.ts";
import type { Connection, Source } from "./connection.ts";
import { checkEvent } from "./event.ts";
import { Chunk, Frame } from "./frame.ts";
import type { Membership, Start } from "./membership.ts";
import { SkippedEvents } from "./skipped-events.ts";
import type { Receiver } from "./topic.ts";

/** Gives a client's own version of a broadcast event, or nothing to hold it back. */
export type Personalize = (event: SseEvent) => SseEvent | undefined;

/** Connects one event stream to its path's broadcasts. */
export class Follower implements Receiver, Source {
  /** Whether the handshake has asked if the client resumed, as one does that sends snapshots. */
  sendsSnapshots = false;
  readonly #connection: Connection;
  readonly #membership: Membership;
  readonly #declared: Fields;
  readonly #start: Start;
  #personalize: Personalize | undefined;
  #isInHandshake = true;
  #hasGreeted = false;
  /** The position after the last event that was delivered or held back. */
  #position: string;
  /** Whether the client's last id is something else: the app's own, or that of an earlier event. */
  #isPositionUntold = false;
  #skipped: SkippedEvents | undefined;

  constructor(connection: Connection, membership: Membership, start: Start, declared: Fields) {
    this.#connection = connection;
    this.#membership = membership;
    this.#start = start;
    this.#declared = declared;
    this.#position = membership.position;
  }

  personalize(next: Personalize): void {
    const first = this.#personalize;
    this.#personalize = (event) => {
      const passed = first ? first(event) : event;
      return passed && next(passed);
    };
  }

  /** Sends an event to this client alone. */
  send(given: SseEvent): void {
    const event = this.#check(given);
    if (this.#isInHandshake && !this.#hasGreeted && this.#start === "gap")
      this.#connection.push(Frame.ofGap());
    this.#hasGreeted = true;
    this.#connection.push(Frame.ofEvent(event));
    // History does not know this id, so the client must not come back with it.
    if (event.id !== undefined && (!this.#isInHandshake || this.#start === "resumed"))
      this.#tellPosition();
  }

  /** Only now may the client's id move. Had it moved before a snapshot, a client that lost that would count as resumed. */
  endHandshake(): void {
    const connection = this.#connection;
    if (this.#start === "gap") {
      if (!this.#hasGreeted) connection.push(Frame.ofGap(this.#position));
      connection.exchange.settings.hooks.didSendSseGap?.(connection.context);
    }
    this.#isInHandshake = false;
    this.#tellPosition();
  }

  onOpen(): void {
    this.#membership.start(this);
  }

  onFinish(): void {
    this.end("server_stopping");
  }

  /** The client leaves with its true position, so that it needs no history that it was spared. */
  end(reason: SseCloseReason): void {
    if (this.#isPositionUntold) this.#tellPosition();
    this.#connection.end(reason);
  }

  /** Keeps a client resumable while it is sent nothing, or after its id has left history. */
  onHeartbeat(): Frame | undefined {
    return this.#isPositionUntold ? this.#positionFrame() : undefined;
  }

  deliver(shared: Chunk): boolean {
    const connection = this.#connection;
    if (!connection.isWritable) return false;
    if (shared.hasGap) {
      connection.exchange.settings.hooks.didSendSseGap?.(connection.context);
      if (this.sendsSnapshots) return this.#sendBackToHandshake(shared);
    }
    const chunk =
      this.#personalize === undefined ? shared : this.#rewrite(shared, this.#personalize);
    if (chunk === undefined) return false;
    if (shared.position !== undefined) {
      this.#position = shared.position;
      this.#isPositionUntold = chunk.lastId !== shared.position;
    }
    const isTaken = chunk.size === 0 || connection.deliver(chunk);
    if (this.#isPositionUntold) this.#keepResumable(shared, chunk);
    return isTaken;
  }

  drained(): Promise<void> {
    return this.#connection.drained();
  }

  didReplay(count: number): void {
    const connection = this.#connection;
    connection.exchange.settings.hooks.didReplaySseEvents?.(connection, count);
  }

  fail(): void {
    this.end("backplane_failure");
  }

  /** Only a handshake can send a snapshot. So the stream ends with its id before the gap. */
  #sendBackToHandshake({ frames, createdAt }: Chunk): boolean {
    const before = frames.slice(
      0,
      frames.findIndex((frame) => frame.isGap),
    );
    this.deliver(new Chunk(before, createdAt));
    this.#connection.push(Frame.ofGap());
    this.#connection.end("history_lost");
    return false;
  }

  #keepResumable(shared: Chunk, sent: Chunk): void {
    // Comments keep the heartbeats away that would carry the position.
    if (shared.position === undefined) this.#tellPosition();
    else if (sent.position !== shared.position) {
      const { options, exchange } = this.#connection;
      this.#skipped ??= new SkippedEvents(options, exchange.incoming.platform, () => {
        if (this.#isPositionUntold) this.#tellPosition();
      });
      this.#skipped.add(shared);
    }
  }

  #tellPosition(): void {
    this.#connection.push(this.#positionFrame());
  }

  #positionFrame(): Frame {
    this.#isPositionUntold = false;
    return Frame.ofField("id", this.#position);
  }

  #check(event: SseEvent): CheckedEvent {
    return checkEvent(event, this.#connection.options.eventBytes, this.#declared);
  }

  #rewrite({ frames, createdAt }: Chunk, personalize: Personalize): Chunk | undefined {
    const connection = this.#connection;
    try {
      const own = frames.flatMap((frame) => {
        const original = frame.isGap ? undefined : frame.decoded;
        const variant = original && personalize(original);
        if (variant === original) return [frame];
        if (!variant) return [];
        const event = this.#check({ ...variant, id: original?.id });
        return [Frame.ofEvent(event, frame.position)];
      });
      return new Chunk(own, createdAt);
    } catch (error) {
      // Skipping the event would lose it silently. The client reconnects, and it is tried again.
      connection.exchange.logError("An event could not be filtered or transformed", error);
      connection.close("error", error);
      return undefined;
    }
  }
}
