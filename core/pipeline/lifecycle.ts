import type { LifecycleObserver, ServerInfo } from "../contract/observers.ts";
import type { ServerAware } from "../exchange/seam.ts";
import type { Platform } from "../platform/platform.ts";

/** The life of an app on one server. An app may be on several at once. */
export class Lifecycle {
  readonly #hooks: LifecycleObserver;
  readonly #parts: readonly ServerAware[];
  readonly #platform: Platform;
  #server: ServerInfo;
  #stopping: Promise<void> | undefined;

  constructor(hooks: LifecycleObserver, parts: readonly ServerAware[], platform: Platform) {
    this.#hooks = hooks;
    this.#parts = parts;
    this.#platform = platform;
    this.#server = { url: undefined, capabilities: platform.capabilities };
    for (const part of parts) part.attach?.(platform);
  }

  /** Connects and checks what the routes depend on. */
  async prepare(): Promise<void> {
    const starts = this.#parts.map((part) => part.start?.(this.#platform));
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
    await Promise.all(this.#parts.map((part) => part.detach?.(this.#platform)));
  }

  async #stop(drain: () => Promise<void>): Promise<void> {
    this.#hooks.willStopServer?.(this.#server);
    for (const part of this.#parts) part.willStop?.(this.#platform);
    this.#platform.running?.finishAll();
    await drain();
    await this.release();
    await this.#hooks.didStopServer?.(this.#server);
  }
}
