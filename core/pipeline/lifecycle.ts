import type { ServerInfo } from "../contract/observers.ts";
import { allPartsOf } from "../exchange/all-parts.ts";
import type { AppScope, ServerAware } from "../exchange/seam.ts";
import type { Platform } from "../platform/platform.ts";

/** The life of an app on one server. An app may be on several at once. */
export class Lifecycle {
  readonly #parts: Required<ServerAware>;
  readonly #platform: Platform;
  #server: ServerInfo;
  #stopping: Promise<void> | undefined;

  constructor(app: AppScope, platform: Platform) {
    this.#parts = allPartsOf(app);
    this.#platform = platform;
    this.#server = { url: undefined, capabilities: platform.capabilities };
    this.#parts.attach(platform);
  }

  /** Connects and checks what the routes depend on. */
  prepare(): Promise<void> {
    return this.#parts.start(this.#platform);
  }

  /** Gives a promise if an observer does. It never rejects. */
  didStart(url: string | undefined): unknown {
    this.#server = { ...this.#server, url };
    return this.#parts.didStart(this.#server);
  }

  /** Stops once, however often it is asked to. */
  stop(drain: () => Promise<void>): Promise<void> {
    this.#stopping ??= this.#stop(drain);
    return this.#stopping;
  }

  release(): Promise<void> {
    return this.#parts.detach(this.#platform);
  }

  async #stop(drain: () => Promise<void>): Promise<void> {
    this.#parts.willStop(this.#server);
    this.#platform.running?.finishAll();
    await drain();
    await this.release();
    await this.#parts.didStop(this.#server);
  }
}
