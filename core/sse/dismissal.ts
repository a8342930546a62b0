import { type Deadline, startTimerDeadline } from "../base/deadline.ts";
import { ignore } from "../base/maybe-promise.ts";
import type { AppScope } from "../exchange/seam.ts";
import { createDisconnectors } from "../exchange/services.ts";
import { BEGINNING } from "../platform/backplane.ts";
import { type BackplaneLink, createBackplaneLink } from "./backplane-link.ts";
import type { Channel } from "./channel.ts";
import { checkEvent } from "./event.ts";
import type { Membership } from "./membership.ts";

export type DismissalReason = "disconnected" | "expired" | "backplane_failure";

const MAX_TAGS = 16;
const MAX_TAG_LENGTH = 256;
/** Only the latest order matters. An instance that has missed more gets a gap, and acts on that. */
const TAG_HISTORY = { events: 1, ms: 300_000, bytes: 1024 };

export function createTags(app: AppScope): Tags {
  const tags = new Tags(app.singleton(createBackplaneLink));
  app.singleton(createDisconnectors).add((name) => tags.disconnect(name));
  return tags;
}

/** Each tag is a path of the backplane, so an order to disconnect arrives as surely as an event does. */
export class Tags {
  readonly #link: BackplaneLink;
  readonly #channel: Channel;

  constructor(link: BackplaneLink) {
    this.#link = link;
    this.#channel = link.channel({ history: TAG_HISTORY });
  }

  disconnect(name: string): Promise<unknown> {
    const order = checkEvent({ data: String(Date.now()) }, TAG_HISTORY.bytes);
    this.#link.willBroadcast();
    return this.#link.outbox.append(pathOf(name), order, this.#channel.retention);
  }

  join(name: string): Membership {
    return this.#link.join(pathOf(name), this.#channel);
  }

  /** When the tag was last disconnected, by the clock of the instance that did it. */
  async lastOrderAt(name: string): Promise<number> {
    const { backplane, retention } = this.#channel;
    const { events = [] } = await backplane.read(pathOf(name), BEGINNING, retention);
    return Math.max(0, ...events.map(({ event }) => Number(event.data) || 0));
  }
}

/** No canonical path has a `#`. */
function pathOf(name: string): string {
  if (typeof name !== "string" || name === "" || name.length > MAX_TAG_LENGTH)
    throw new TypeError(`A tag is a text of 1 to ${MAX_TAG_LENGTH} characters`);
  return `#tag/${encodeURIComponent(name.toWellFormed())}`;
}

/** Ends one stream or socket at its time, or when one of its tags is disconnected. */
export class Dismissal {
  readonly #app: AppScope;
  readonly #dismiss: (reason: DismissalReason) => void;
  readonly #tags = new Map<string, { membership: Membership; watching: Promise<void> }>();
  #deadline: Deadline | undefined;
  #isReleased = false;

  constructor(app: AppScope, dismiss: (reason: DismissalReason) => void) {
    this.#app = app;
    this.#dismiss = dismiss;
  }

  /** An order that came after `checkedSince`, when the client's credentials were still unread, counts too. */
  tag(name: string, checkedSince: number): void {
    if (this.#isReleased || this.#tags.has(name)) return;
    if (this.#tags.size >= MAX_TAGS)
      throw new RangeError(`A connection has at most ${MAX_TAGS} tags`);
    const tags = this.#app.singleton(createTags);
    const membership = tags.join(name);
    const watch = async (): Promise<void> => {
      await membership.locate(undefined);
      membership.start({
        deliver: ({ eventCount }) => {
          if (eventCount > 0) this.#dismiss("disconnected");
          return true;
        },
        drained: () => Promise.resolve(),
        fail: () => this.#dismiss("backplane_failure"),
      });
      if ((await tags.lastOrderAt(name)) > checkedSince) this.#dismiss("disconnected");
    };
    this.#tags.set(name, {
      membership,
      watching: watch().catch(() => this.#dismiss("backplane_failure")),
    });
  }

  closeAt(time: Date | number): void {
    const at = time instanceof Date ? time.getTime() : time;
    if (typeof at !== "number" || Number.isNaN(at))
      throw new TypeError("closeAt takes a Date, or milliseconds as Date.now() gives them");
    if (at > 1e9 && at < 1e11)
      throw new RangeError("closeAt takes milliseconds. Multiply a token's exp by 1000.");
    this.#deadline?.cancel();
    if (this.#isReleased) return;
    // Asked again when the timer fires, since one timer cannot run for months.
    if (at > Date.now())
      this.#deadline = startTimerDeadline(at - Date.now(), () => this.closeAt(at));
    else this.#dismiss("expired");
  }

  /** Resolves once no order for the tags so far can be missed. */
  ready(): Promise<void> {
    return Promise.all(Array.from(this.#tags.values(), ({ watching }) => watching)).then(ignore);
  }

  release(): void {
    this.#isReleased = true;
    this.#deadline?.cancel();
    for (const { membership } of this.#tags.values()) membership.leave();
  }
}
