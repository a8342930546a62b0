import { captureScope } from "../base/async-scope.ts";
import { ignore } from "../base/maybe-promise.ts";
import type { Context } from "../contract/context.ts";
import type { SseEvent } from "../contract/events.ts";
import type { SseCloseReason } from "../contract/sse-connection.ts";
import { createBroadcasting } from "./broadcasting.ts";
import type { SseControls } from "./controls.ts";
import { Dismissal } from "./dismissal.ts";
import type { Bookmark } from "./event-ids.ts";
import type { Feed } from "./feed.ts";
import { type Followed, FollowedPaths, type FollowTarget } from "./followed-paths.ts";

const CONTROLS = Symbol("controls");
const MEMBERS = [
  "lastEventId",
  "resumed",
  "follow",
  "send",
  "filter",
  "transform",
  "tag",
  "closeAt",
  "onClose",
  "close",
] as const satisfies (keyof SseControls)[];

type Member = (typeof MEMBERS)[number];

/** The same getters for all streams, so that an idle client holds only the functions that its handshake took. */
const GETTERS = /* @__PURE__ */ Object.fromEntries(
  /* @__PURE__ */ MEMBERS.map((name) => [
    name,
    {
      enumerable: true,
      configurable: true,
      get(this: { [CONTROLS]: StreamControls }): unknown {
        return this[CONTROLS].take(name);
      },
      set(this: object, value: unknown): void {
        Object.defineProperty(this, name, { value, writable: true });
      },
    },
  ]),
);

/** What a handshake can do to its stream. */
export class StreamControls implements SseControls {
  readonly lastEventId: string | undefined;
  readonly #feed: Feed;
  readonly #inScope = captureScope();
  /** Only during the handshake. */
  #bookmark: Bookmark | undefined;
  #followed: FollowedPaths | undefined;
  #dismissal: Dismissal | undefined;
  #bound: Partial<Record<Member, unknown>> | undefined;

  constructor(feed: Feed, bookmark: Bookmark, lastEventId: string | undefined) {
    this.#feed = feed;
    this.#bookmark = bookmark;
    this.lastEventId = lastEventId;
  }

  addTo(context: Context): void {
    Object.defineProperty(context, CONTROLS, { value: this, configurable: true });
    Object.defineProperties(context, GETTERS);
  }

  /** A function survives destructuring, and is the same each time. */
  take(name: Member): unknown {
    const member = this[name];
    if (typeof member !== "function") return member;
    this.#bound ??= {};
    this.#bound[name] ??= member.bind(this);
    return this.#bound[name];
  }

  /** Ends the handshake's part, by waiting for the paths and tags that it has added. */
  async settle(): Promise<void> {
    await this.#followed?.settle();
    this.#bookmark = undefined;
    this.#followed = undefined;
    await this.#dismissal?.ready();
  }

  get resumed(): boolean {
    const { own } = this.#feed;
    own.sendsSnapshots = true;
    return own.start === "resumed";
  }

  follow(target: FollowTarget, ...rest: [object?, object?]): Promise<Followed> {
    if (this.#bookmark === undefined)
      throw new TypeError("follow() works only during the handshake");
    const broadcasting = this.#feed.connection.exchange.app.singleton(createBroadcasting);
    this.#followed ??= new FollowedPaths(this.#feed, this.#bookmark, broadcasting);
    return this.#followed.follow(target, ...rest);
  }

  send(event: SseEvent): void {
    this.#feed.send(event);
  }

  filter(test: (event: SseEvent) => boolean): void {
    this.#feed.addPersonalizer((event) => (this.#callAtOnce(test, event) ? event : undefined));
  }

  transform(rewrite: (event: SseEvent) => SseEvent): void {
    this.#feed.addPersonalizer((event) => this.#callAtOnce(rewrite, event));
  }

  tag(name: string): void {
    this.#dismissible().tag(name, this.#feed.connection.exchange.checkedSince);
  }

  closeAt(time: Parameters<SseControls["closeAt"]>[0]): void {
    this.#dismissible().closeAt(time);
  }

  onClose(cleanup: (reason: SseCloseReason) => unknown): void {
    this.#feed.connection.onClose((reason) => this.#inScope(() => cleanup(reason)));
  }

  close(): void {
    this.#feed.end("completed");
  }

  #dismissible(): Dismissal {
    if (this.#dismissal !== undefined) return this.#dismissal;
    const feed = this.#feed;
    const dismissal = new Dismissal(feed.connection.exchange.app, (reason) => feed.end(reason));
    this.#dismissal = dismissal;
    feed.connection.onClose(() => dismissal.release());
    return dismissal;
  }

  /** A promise is truthy, so an asynchronous filter would let every event through. */
  #callAtOnce<Result>(personalize: (event: SseEvent) => Result, event: SseEvent): Result {
    const result = this.#inScope(() => personalize(event));
    if (!(result instanceof Promise)) return result;
    result.catch(ignore);
    throw new TypeError("A filter or transform cannot be asynchronous");
  }
}
