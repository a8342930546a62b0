import type { Logger } from "../base/logger.ts";
import { withOverrides } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Hooks } from "../contract/collector.ts";
import { SSE_DEFAULTS, type SseOptions } from "../contract/connection-options.ts";
import type { RouteInfo } from "../contract/context.ts";
import type { BackplaneOperation } from "../contract/sse-hooks.ts";
import type { AppScope, ServerAware } from "../exchange/seam.ts";
import { BACKPLANE_HEALTH } from "../exchange/services.ts";
import type { Backplane, Retention } from "../platform/backplane.ts";
import { BARE_PLATFORM, type Platform } from "../platform/platform.ts";
import type { Channel, Link } from "./channel.ts";
import { Membership } from "./membership.ts";
import { memoryBackplane } from "./memory-backplane.ts";
import { Outbox } from "./outbox.ts";
import { Topic } from "./topic.ts";
import { missingBackplane, prefixed } from "./wrapped-backplanes.ts";

interface SharedTopic {
  readonly topic: Topic;
  members: number;
  /** Counts a member out. The last one closes the topic. */
  readonly release: () => void;
}

/** How one route's paths differ from the app's settings. */
export interface ChannelOptions {
  readonly route?: RouteInfo;
  readonly history?: Partial<Retention> | undefined;
  readonly startsAtBeginning?: boolean;
}

export function createBackplaneLink(app: AppScope): BackplaneLink {
  const link = new BackplaneLink(app);
  app.offer(BACKPLANE_HEALTH, () => {
    const outage = link.backplane.outage?.();
    return outage ? { ok: false, error: outage.error } : { ok: true };
  });
  return link;
}

/** An app's backplane, as its servers give it, and the topics that have clients here. */
export class BackplaneLink implements Link, ServerAware {
  readonly options: SseOptions;
  readonly hooks: Hooks;
  readonly outbox: Outbox = new Outbox(this);
  platform: Platform = BARE_PLATFORM;
  /** An app that has only WebSocket routes needs no backplane, unless it tags its sockets. */
  #isNeeded = false;
  /** The platform of the latest broadcast. */
  #checkedPlatform: Platform | undefined;
  #hasWarned = false;
  #hasHadClients = false;

  readonly #log: Logger;
  /** The backplane as a server gave it, without the prefix of a mount. */
  #store: Backplane = BARE_PLATFORM.isolatesRequests ? missingBackplane : memoryBackplane();
  backplane: Backplane = this.#store;
  readonly #servers = new Set<Platform>();
  readonly #topics = new Map<string, SharedTopic>();

  constructor(app: AppScope) {
    const { hooks, log } = app.settings;
    this.#log = log;
    this.options = withOverrides("sse", SSE_DEFAULTS, app.options.sse, true);
    this.hooks = hooks;
  }

  channel({ route, history, startsAtBeginning = false }: ChannelOptions): Channel {
    this.#isNeeded ||= route !== undefined;
    const { historyEvents, historyMs, historyBytes } = this.options;
    const defaults = { events: historyEvents, ms: historyMs, bytes: historyBytes };
    const { events, ms, bytes } = withOverrides("history", defaults, history);
    // Finite, since stores have no infinity.
    const finite = (value: number): number => Math.min(Math.ceil(value), 2 ** 40);
    const link = this;
    return {
      route,
      startsAtBeginning,
      retention: { events: finite(events), ms: finite(ms), bytes: finite(bytes) },
      options: this.options,
      hooks: this.hooks,
      reportFailure: (...failure) => this.reportFailure(...failure),
      get backplane() {
        return link.backplane;
      },
      get platform() {
        return link.platform;
      },
    };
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
        ? "No server has taken this app, so its broadcasts stay in this process's memory. To reach clients, broadcast after serve(app, { backplane }), or in a job after connect(app, { backplane })."
        : "This process is one of a cluster or shares its port, and its broadcasts reach only its own clients. Give every process a shared backplane, such as redisBackplane.",
    );
  }

  hasTopic(path: string): boolean {
    return this.#topics.has(path);
  }

  join(path: string, channel: Channel): Membership {
    this.#hasHadClients = true;
    const shared = this.#topics.get(path);
    const entry = shared && !shared.topic.failure ? shared : this.#openTopic(path, channel);
    entry.members++;
    return new Membership(entry.topic, channel, entry.release);
  }

  #openTopic(path: string, channel: Channel): SharedTopic {
    const entry: SharedTopic = {
      topic: new Topic(path, channel),
      members: 0,
      release: () => {
        if (--entry.members > 0) return;
        entry.topic.close();
        if (this.#topics.get(path) === entry) this.#topics.delete(path);
      },
    };
    if (!this.platform.isolatesRequests) this.#topics.set(path, entry);
    return entry;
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
        throw setupError(
          "SOKLET_BACKPLANE_CONFLICT",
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

  async start({ isolatesRequests }: Platform): Promise<void> {
    if (isolatesRequests && !this.#isNeeded) return;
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
