import type { SseEvent } from "../contract/events.ts";
import type { SseCloseReason } from "../contract/sse-connection.ts";
import { type CheckedEvent, costOf, GAP_EVENT } from "../platform/backplane.ts";
import type { Fields } from "../values/input-type.ts";
import type { Connection, Source } from "./connection.ts";
import { checkEvent } from "./event.ts";
import { type Bookmark, digestOf, mergedId } from "./event-ids.ts";
import { failureBody, failureFrame } from "./failure-frame.ts";
import type { Start } from "./find-start.ts";
import { Follower, type Outlet, type Personalize } from "./follower.ts";
import { Frame } from "./frame.ts";
import type { Membership } from "./membership.ts";
import type { PipeEnd } from "./pipe-watch.ts";

/** How soon a browser comes back after a pipe's end, for the 204 that closes its `EventSource`. */
const AFTER_END_MS = 100;

/** What the handshake has sent. It waits, since only at its end is it known which paths the stream has. */
interface Greeting {
  readonly bookmark: Bookmark;
  readonly events: CheckedEvent[];
  bytes: number;
}

/** All that one stream of an `sse` route is sent, and the id from which its client resumes. */
export class Feed implements Outlet, Source {
  readonly connection: Connection;
  /** That of the stream's own path. */
  readonly own: Follower;
  personalize: Personalize | undefined;
  isPositionUntold = false;
  readonly #declared: Fields;
  /** On a merged stream: every follower, with the digest of its path. */
  #merged: Map<Follower, string> | undefined;
  #greeting: Greeting | undefined;

  constructor(
    connection: Connection,
    membership: Membership,
    start: Start,
    bookmark: Bookmark,
    declared: Fields,
  ) {
    this.connection = connection;
    this.own = new Follower(this, connection.exchange.path, membership, start);
    this.#declared = declared;
    this.#greeting = { bookmark, events: [], bytes: 0 };
  }

  get isMerged(): boolean {
    return this.#merged !== undefined;
  }

  get #followers(): Follower[] {
    return this.#merged ? [...this.#merged.keys()] : [this.own];
  }

  add(path: string, membership: Membership, start: Start): Follower {
    const follower = new Follower(this, path, membership, start);
    this.#merged ??= new Map([[this.own, digestOf(this.own.path)]]);
    this.#merged.set(follower, digestOf(path));
    return follower;
  }

  addPersonalizer(next: Personalize): void {
    const first = this.personalize;
    this.personalize = (event) => {
      const passed = first ? first(event) : event;
      const hasLostPath = passed && passed !== event && event.path !== undefined;
      return passed && next(hasLostPath ? { ...passed, path: event.path } : passed);
    };
  }

  /** Sends an event to this client alone. */
  send(given: SseEvent): void {
    const event = this.check(given);
    const greeting = this.#greeting;
    if (!this.connection.isWritable) return;
    if (greeting !== undefined) {
      greeting.events.push(event);
      greeting.bytes += costOf(event);
      if (greeting.bytes > this.connection.options.burstBytes) this.connection.close("slow_client");
    } else if (this.isMerged) this.connection.push(this.merge(event, this.own.path));
    else {
      this.connection.push(Frame.ofEvent(event));
      // History does not know this id, so the client must not come back with it.
      if (event.id !== undefined) this.tellPosition();
    }
  }

  /** Only now may the client's id move. Had it moved before a snapshot, a client that lost that would count as resumed. */
  endHandshake(): void {
    const { connection } = this;
    this.#greet(true);
    for (const { start } of this.#followers)
      if (start === "gap") connection.exchange.settings.hooks.didSendSseGap?.(connection.context);
    this.tellPosition();
  }

  onOpen(): void {
    for (const follower of this.#followers)
      if (follower.start !== "ended") follower.membership.start(follower);
  }

  onFinish(): void {
    this.end("server_stopping");
  }

  /** Keeps a client resumable while it is sent nothing, or after its id has left history. */
  onHeartbeat(): Frame | undefined {
    return this.isPositionUntold ? this.#positionFrame() : undefined;
  }

  /** The client leaves with its true position, so that it needs no history that it was spared. */
  end(reason: SseCloseReason): void {
    if (reason === "completed") this.#greet(false);
    if (this.isPositionUntold) this.tellPosition();
    this.connection.end(reason);
  }

  endPath(path: string, { failure }: PipeEnd): void {
    const { connection } = this;
    const { exchange } = connection;
    if (path !== this.own.path) {
      const data = failure ? failureBody(failure.status, failure, exchange) : "";
      const event = {
        event: failure ? "error" : "end",
        data,
        isJson: Boolean(failure),
        bytes: data.length,
      };
      connection.push(this.merge(event, path));
      return;
    }
    connection.push(Frame.ofField("retry", AFTER_END_MS));
    connection.push(
      failure
        ? failureFrame(failure.status, failure, exchange, this.#id(path))
        : this.#positionFrame(),
    );
    connection.end(failure ? "producer_failed" : "completed");
  }

  check(event: SseEvent): CheckedEvent {
    return checkEvent(event, this.connection.options.eventBytes, this.#declared);
  }

  merge(event: CheckedEvent, path: string, position?: string): Frame {
    // The typed client knows the events of this route, and not those of the path's own.
    const isMarked = event.isJson && Object.keys(this.#declared).length > 0;
    return Frame.ofEvent({ ...event, isMarked, id: this.#id(path) }, position);
  }

  tellPosition(): void {
    this.connection.push(this.#positionFrame());
  }

  tellGap(path: string): void {
    this.connection.push(this.isMerged ? this.merge(GAP_EVENT, path) : Frame.ofGap());
  }

  #greet(isComplete: boolean): void {
    const { connection, own } = this;
    const events = this.#greeting?.events;
    if (events === undefined) return;
    // Without a snapshot to lose, the gap itself can move the id.
    if (own.start === "gap" && !this.isMerged && events.length === 0) {
      if (isComplete) connection.push(Frame.ofGap(own.id));
    } else for (const { start, path } of this.#followers) if (start === "gap") this.tellGap(path);

    for (const event of events) {
      connection.push(this.isMerged ? this.merge(event, own.path) : Frame.ofEvent(event));
      if (event.id !== undefined && own.start === "resumed" && !this.isMerged) this.tellPosition();
    }
    this.#greeting = undefined;
  }

  #positionFrame(): Frame {
    this.isPositionUntold = false;
    return Frame.ofField("id", this.#id(this.own.path));
  }

  /** Within the handshake it holds what the client came with. */
  #id(path: string): string {
    if (this.#merged === undefined) return this.own.id;
    const entries =
      this.#greeting?.bookmark.entries ??
      Array.from(this.#merged, ([{ id }, digest]) => `${digest}:${id}`);
    return mergedId(path, entries);
  }
}
