import type { LifecycleObserver, ServerInfo } from "../contract/observers.ts";
import type { Platform } from "../platform/platform.ts";

/** A part of an app that some routes bring along, and that may need to know of its servers. */
export interface Resident {
  attach?(platform: Platform): void;
  /** Rejects if the app cannot run here. */
  start?(platform: Platform): Promise<void>;
  willStop?(platform: Platform): void;
  detach?(platform: Platform): Promise<void>;
}

/** The life of an app on one server. An app may be on several at once. */
export class Lifecycle {
  readonly #hooks: LifecycleObserver;
  readonly #residents: readonly Resident[];
  readonly #platform: Platform;
  #server: ServerInfo;
  #stopping: Promise<void> | undefined;

  constructor(hooks: LifecycleObserver, residents: readonly Resident[], platform: Platform) {
    this.#hooks = hooks;
    this.#residents = residents;
    this.#platform = platform;
    this.#server = { url: undefined, capabilities: platform.capabilities };
    for (const resident of residents) resident.attach?.(platform);
  }

  /** Connects and checks what the routes depend on. */
  async prepare(): Promise<void> {
    const starts = this.#residents.map((resident) => resident.start?.(this.#platform));
    // All end before one's failure is thrown, so that nothing is still starting when it is released.
    await Promise.allSettled(starts);
    await Promise.all(starts);
  }

  /** Gives a promise if an observer does. It never rejects. */
  didStart(url: string | undefined): unknown {
    this.#server = { ...this.#server, url };
    return this.#hooks.didStartServer?.(this.#server);
  }

  /** Stops once, however often it is asked to. */
  stop(drain: () => Promise<void>): Promise<void> {
    this.#stopping ??= this.#stop(drain);
    return this.#stopping;
  }

  async release(): Promise<void> {
    await Promise.all(this.#residents.map((resident) => resident.detach?.(this.#platform)));
  }

  async #stop(drain: () => Promise<void>): Promise<void> {
    this.#hooks.willStopServer?.(this.#server);
    for (const resident of this.#residents) resident.willStop?.(this.#platform);
    this.#platform.running?.finishAll();
    await drain();
    await this.release();
    await this.#hooks.didStopServer?.(this.#server);
  }
}
