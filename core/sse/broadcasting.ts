import { withOverrides } from "../base/options.ts";
import type { Broadcaster, FindBroadcaster } from "../contract/broadcaster.ts";
import { SSE_DEFAULTS } from "../contract/connection-options.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { AppScope, CompiledRoute } from "../exchange/seam.ts";
import { BROADCASTERS } from "../exchange/services.ts";
import { type BackplaneLink, type ChannelOptions, createBackplaneLink } from "./backplane-link.ts";
import { PathBroadcaster } from "./broadcaster.ts";
import type { Channel } from "./channel.ts";
import type { Membership } from "./membership.ts";
import { createOpenStreams } from "./options.ts";
import { type BroadcastTarget, ResourcePaths } from "./resource-paths.ts";

/** For features that follow broadcasts if the app has any, and should not bundle them otherwise. */
export const BROADCASTING: Token<Broadcasting> = { name: "broadcasting" };

export function createBroadcasting(app: AppScope): Broadcasting {
  // An app that has SSE routes does not start with a misspelt option.
  withOverrides("sse", SSE_DEFAULTS, app.options.sse);
  app.singleton(createOpenStreams);
  const broadcasting = new Broadcasting(app);
  app.offer(BROADCASTING, broadcasting);
  app.offer(BROADCASTERS, broadcasting.broadcaster.bind(broadcasting) as FindBroadcaster);
  return broadcasting;
}

/** The routes of an app that take broadcasts, and their broadcasters. */
export class Broadcasting {
  readonly paths: ResourcePaths;
  readonly #link: BackplaneLink;
  readonly #channels = new Map<RouteInfo, Channel>();
  /** Weak, so that a path costs nothing once nobody holds its broadcaster. */
  readonly #broadcasters = new Map<string, WeakRef<Broadcaster>>();
  readonly #collected = new FinalizationRegistry<string>((path) => {
    if (this.#broadcasters.get(path)?.deref() === undefined) this.#broadcasters.delete(path);
  });

  constructor(app: AppScope) {
    this.#link = app.singleton(createBackplaneLink);
    this.paths = new ResourcePaths(app);
  }

  add(route: CompiledRoute, options: ChannelOptions = {}): void {
    this.paths.add(route);
    this.#channels.set(route.info, this.#link.channel({ ...options, route: route.info }));
  }

  broadcaster(target: BroadcastTarget, params?: object): Broadcaster {
    const { path, route } = this.paths.resolve(target, params);
    let broadcaster = this.#broadcasters.get(path)?.deref();
    if (broadcaster === undefined) {
      broadcaster = new PathBroadcaster(path, route, this.#link, this.#channelOf(route.info));
      this.#broadcasters.set(path, new WeakRef(broadcaster));
      this.#collected.register(broadcaster, path);
    }
    return broadcaster;
  }

  join(path: string, route: RouteInfo): Membership {
    return this.#link.join(path, this.#channelOf(route));
  }

  #channelOf(route: RouteInfo): Channel {
    return this.#channels.get(route) as Channel;
  }
}
