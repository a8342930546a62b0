import type { SseEvent } from "../contract/events.ts";
import type { CheckedEvent } from "../platform/backplane.ts";
import type { Fields } from "../values/input-type.ts";
import type { Connection, Source } from "./connection.ts";
import { checkEvent } from "./event.ts";
import { Chunk, Frame } from "./frame.ts";
import type { Membership } from "./membership.ts";
import type { Receiver } from "./topic.ts";

/** Gives a client's own version of a broadcast event, or nothing to hold it back. */
export type Personalize = (event: SseEvent) => SseEvent | undefined;

/** Connects one event stream to its path's broadcasts. */
export class Follower implements Receiver, Source {
  readonly #connection: Connection;
  readonly #membership: Membership;
  readonly #declared: Fields;
  #personalize: Personalize | undefined;
  /** The position after the last event that was delivered or held back. */
  #position: string;
  /** Whether the client's last id is something else: the app's own, or that of an earlier event. */
  #isPositionUntold = false;

  constructor(connection: Connection, membership: Membership, declared: Fields) {
    this.#declared = declared;
    this.#connection = connection;
    this.#membership = membership;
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
    this.#connection.push(Frame.ofEvent(event));
    // History does not know this id, so the client must not come back with it.
    if (event.id !== undefined) this.tellPosition();
  }

  tellPosition(): void {
    this.#connection.push(Frame.ofField("id", this.#position));
  }

  onOpen(): void {
    this.#membership.start(this);
  }

  /** Keeps a client resumable while it is sent nothing, or after its id has left history. */
  onHeartbeat(): Frame | undefined {
    if (!this.#isPositionUntold) return undefined;
    this.#isPositionUntold = false;
    return Frame.ofField("id", this.#position);
  }

  deliver(shared: Chunk): boolean {
    const connection = this.#connection;
    const chunk =
      this.#personalize === undefined ? shared : this.#rewrite(shared, this.#personalize);
    if (chunk === undefined) return false;
    if (shared.position !== undefined) {
      this.#position = shared.position;
      this.#isPositionUntold = chunk.lastId !== shared.position;
    }
    if (shared.hasGap) connection.exchange.settings.hooks.didSendSseGap?.(connection.context);
    return chunk.size === 0 || connection.deliver(chunk);
  }

  drained(): Promise<void> {
    return this.#connection.drained();
  }

  didReplay(count: number): void {
    const connection = this.#connection;
    connection.exchange.settings.hooks.didReplaySseEvents?.(connection, count);
  }

  fail(): void {
    this.#connection.end("backplane_failure");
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
