import type { Logger } from "../base/logger.ts";
import { withOverrides } from "../base/options.ts";
import type { Broadcaster, FindBroadcaster } from "../contract/broadcaster.ts";
import type { Hooks } from "../contract/collector.ts";
import { SSE_DEFAULTS, type SseOptions } from "../contract/connection-options.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { Token } from "../contract/instance-provider.ts";
import type { BackplaneOperation } from "../contract/sse-hooks.ts";
import type { AppScope, ServerAware } from "../exchange/seam.ts";
import { BACKPLANE_HEALTH, BROADCASTERS } from "../exchange/services.ts";
import type { Backplane, Retention } from "../platform/backplane.ts";
import { BARE_PLATFORM, type Platform } from "../platform/platform.ts";
import { type BroadcastSink, PathBroadcaster } from "./broadcaster.ts";
import { Membership } from "./membership.ts";
import { memoryBackplane } from "./memory-backplane.ts";
import { createOpenStreams } from "./options.ts";
import { Outbox } from "./outbox.ts";
import { type BroadcastTarget, ResourcePaths } from "./resource-paths.ts";
import { Topic } from "./topic.ts";
import { missingBackplane, prefixed } from "./wrapped-backplanes.ts";

/** For features that follow broadcasts if the app has any, and should not bundle them otherwise. */
export const BROADCASTING: Token<Broadcasting> = { name: "broadcasting" };

export function createBroadcasting(app: AppScope): Broadcasting {
  // An app that has SSE routes does not start with a misspelt option.
  withOverrides("sse", SSE_DEFAULTS, app.options.sse);
  const broadcasting = new Broadcasting(app);
  app.offer(BROADCASTING, broadcasting);
  app.offer(BACKPLANE_HEALTH, () => {
    const outage = broadcasting.backplane.outage?.();
    return outage ? { ok: false, error: outage.error } : { ok: true };
  });
  app.offer(BROADCASTERS, broadcasting.broadcaster.bind(broadcasting) as FindBroadcaster);
  return broadcasting;
}

/** An app's broadcasting: its broadcasters, the topics that have clients here, and its backplane. */
export class Broadcasting implements BroadcastSink, ServerAware {
  readonly options: SseOptions;
  readonly retention: Retention;
  readonly hooks: Hooks;
  readonly outbox: Outbox = new Outbox(this);
  readonly paths: ResourcePaths;
  platform: Platform = BARE_PLATFORM;
  /** The platform of the latest broadcast. */
  #checkedPlatform: Platform | undefined;
  #hasWarned = false;
  #hasHadClients = false;

  readonly #log: Logger;
  /** The backplane as a server gave it, without the prefix of a mount. */
  #store: Backplane = BARE_PLATFORM.isolatesRequests ? missingBackplane : memoryBackplane();
  backplane: Backplane = this.#store;
  readonly #servers = new Set<Platform>();
  readonly #topics = new Map<string, { topic: Topic; members: number }>();
  /** Weak, so that a path costs nothing once nobody holds its broadcaster. */
  readonly #broadcasters = new Map<string, WeakRef<Broadcaster>>();
  readonly #collected = new FinalizationRegistry<string>((path) => {
    if (this.#broadcasters.get(path)?.deref() === undefined) this.#broadcasters.delete(path);
  });

  constructor(app: AppScope) {
    const { hooks, log } = app.settings;
    this.#log = log;
    this.options = app.singleton(createOpenStreams).options;
    this.hooks = hooks;
    this.paths = new ResourcePaths(app);
    // Finite, since stores have no infinity.
    const finite = (value: number): number => Math.min(Math.ceil(value), 2 ** 40);
    const { historyEvents, historyMs, historyBytes } = this.options;
    this.retention = {
      events: finite(historyEvents),
      ms: finite(historyMs),
      bytes: finite(historyBytes),
    };
  }

  broadcaster(target: BroadcastTarget, params?: object): Broadcaster {
    const { path, route } = this.paths.resolve(target, params);
    let broadcaster = this.#broadcasters.get(path)?.deref();
    if (broadcaster === undefined) {
      broadcaster = new PathBroadcaster(path, route, this);
      this.#broadcasters.set(path, new WeakRef(broadcaster));
      this.#collected.register(broadcaster, path);
    }
    return broadcaster;
  }

  /** Says once if the events will stay in a memory that their clients are not on. */
  willBroadcast(): void {
    if (this.#checkedPlatform === this.platform) return;
    this.#checkedPlatform = this.platform;
    const { backplane, isOneOfSeveral } = this.platform;
    const isUnserved =
      this.platform === BARE_PLATFORM && !this.#hasHadClients && this.#store !== missingBackplane;
    if (this.#hasWarned || !(isUnserved || (isOneOfSeveral && backplane === undefined))) return;
    this.#hasWarned = true;
    this.#log.warn(
      {},
      isUnserved
        ? "No server has taken this app, so its broadcasts stay in this process's memory. To reach clients, broadcast after serve(app, { backplane })."
        : "This process is one of a cluster, and its broadcasts reach only its own clients. Give every process a shared backplane, such as redisBackplane.",
    );
  }

  hasTopic(path: string): boolean {
    return this.#topics.has(path);
  }

  join(path: string, route: RouteInfo): Membership {
    this.#hasHadClients = true;
    const shared = this.#topics.get(path);
    const entry =
      shared && !shared.topic.failure
        ? shared
        : { topic: new Topic(path, route, this), members: 0 };
    if (!this.platform.isolatesRequests) this.#topics.set(path, entry);
    entry.members++;
    return new Membership(entry.topic, this, () => {
      if (--entry.members > 0) return;
      entry.topic.close();
      if (this.#topics.get(path) === entry) this.#topics.delete(path);
    });
  }

  reportFailure(operation: BackplaneOperation, error: unknown, path?: string): void {
    this.logError("The backplane failed", error, path);
    this.hooks.didFailBackplaneOperation?.(operation, error);
  }

  logError(message: string, error: unknown, path?: string): void {
    this.#log.error({ err: error, path }, message);
  }

  attach(platform: Platform): void {
    const own = this.#store === missingBackplane ? memoryBackplane() : this.#store;
    const { backplane: store = own, pathPrefix = "" } = platform;
    if (store !== this.#store) {
      if (this.#servers.size > 0 || this.#topics.size > 0) {
        throw new TypeError(
          "This app already runs on another backplane. Give all its servers the same one.",
        );
      }
      if (!this.#hasWarned && this.#checkedPlatform === BARE_PLATFORM) {
        this.#log.warn(
          {},
          "Events broadcast before the server started did not reach its backplane",
        );
      }
      this.#store = store;
      this.backplane = prefixed(store, pathPrefix);
    }
    this.platform = platform;
    this.#servers.add(platform);
  }

  async start(): Promise<void> {
    await this.backplane.open?.(
      (error) => this.reportFailure("connection", error),
      (message) => this.#log.warn({}, message),
    );
  }

  /** Clients get what was broadcast before the stop, and then the end of their stream. */
  willStop(): void {
    for (const { topic } of this.#topics.values()) topic.flush();
  }

  async detach(platform: Platform): Promise<void> {
    this.#servers.delete(platform);
    this.platform = [...this.#servers].at(-1) ?? platform;
    await this.backplane.close?.();
  }
}
