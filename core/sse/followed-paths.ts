import { ignore } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import type { Broadcaster } from "../contract/broadcaster.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Routes } from "../contract/routes.ts";
import { HttpError } from "../http/errors.ts";
import type { Broadcasting } from "./broadcasting.ts";
import { eventsUnavailable } from "./channel.ts";
import { type Bookmark, MAX_FOLLOWED } from "./event-ids.ts";
import type { Feed } from "./feed.ts";
import type { Follower } from "./follower.ts";

/** Each event of a merged stream carries its path in its id. */
const MAX_PATH_LENGTH = 512;

export interface Followed {
  /** Whether the client will be sent all that it missed of this path, as `resumed` in the context is for its own. */
  readonly resumed: boolean;
}

export interface FollowStart {
  /** Where a client starts that has no id for this path yet, such as the `position()` of its page. */
  readonly lastEventId?: string | undefined;
}

export type FollowTarget = string | Pick<Broadcaster, "resourcePath"> | Routes;

export function followedOf(follower: Follower): Followed {
  return {
    get resumed() {
      follower.sendsSnapshots = true;
      return follower.start === "resumed" || follower.start === "ended";
    },
  };
}

/** The paths that one handshake adds to its stream. */
export class FollowedPaths {
  readonly #feed: Feed;
  readonly #bookmark: Bookmark;
  readonly #broadcasting: Broadcasting;
  readonly #joining = new Map<string, Promise<Followed>>();

  constructor(feed: Feed, bookmark: Bookmark, broadcasting: Broadcasting) {
    this.#feed = feed;
    this.#bookmark = bookmark;
    this.#broadcasting = broadcasting;
  }

  follow(target: FollowTarget, second?: object, third?: FollowStart): Promise<Followed> {
    const isRoute = typeof target !== "string" && "endpoints" in target;
    const { lastEventId, ...unknown }: FollowStart = (isRoute ? third : second) ?? {};
    refuseUnknown("option of follow", unknown);
    const { path, route } = this.#broadcasting.paths.resolve(
      typeof target === "string" || isRoute ? target : target.resourcePath,
      second,
    );
    const { own } = this.#feed;
    if (path === own.path) return Promise.resolve(followedOf(own));
    const known = this.#joining.get(path);
    if (known !== undefined) return known;
    // A client's input often chooses the paths.
    if (this.#joining.size >= MAX_FOLLOWED)
      throw new HttpError(400, `A stream follows at most ${MAX_FOLLOWED} paths.`);
    if (Math.max(path.length, own.path.length) > MAX_PATH_LENGTH)
      throw new HttpError(400, `A followed path has at most ${MAX_PATH_LENGTH} characters.`);

    const joining = this.#join(path, route.info, lastEventId || undefined);
    // The handshake fails with it in the end, whether or not it is awaited.
    joining.catch(ignore);
    this.#joining.set(path, joining);
    return joining;
  }

  /** Rejects if any path could not be joined. The stream would drop that path's id, and lose its events. */
  async settle(): Promise<void> {
    for (const joining of this.#joining.values()) await joining;
  }

  async #join(path: string, route: RouteInfo, given: string | undefined): Promise<Followed> {
    const { connection, own } = this.#feed;
    const membership = this.#broadcasting.join(path, route);
    connection.onClose(() => membership.leave());
    const id = this.#bookmark.idFor(path) ?? given;
    // An id from one path's stream or page does not name its path. If the stream's own does not know it, this one may.
    const stray = id === undefined && own.start !== "resumed" ? this.#bookmark.single : undefined;
    try {
      let start = await membership.locate(id ?? stray);
      if (stray !== undefined && start === "resumed") this.#didClaim(own);
      else if (stray !== undefined) start = await membership.locate(undefined);
      return followedOf(this.#feed.add(path, membership, start));
    } catch (cause) {
      connection.failureReason = "backplane_failure";
      throw cause instanceof HttpError ? cause : eventsUnavailable(cause);
    }
  }

  #didClaim(own: Follower): void {
    if (own.start === "gap" && !own.membership.channel.startsAtBeginning) own.start = "fresh";
  }
}
