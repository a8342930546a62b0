import { ErrorReply } from "redis";
import { ignore } from "../../core/adapter.ts";
import { type Connection, connectionTo } from "./connection.ts";
import type { RedisAddress } from "./options.ts";
import type { Script } from "./scripts.ts";
import { Watchdog } from "./watchdog.ts";

/** Who a Redis is. Each part is empty or 0 where INFO is not allowed. */
export interface RedisIdentity {
  /** Changes with a restart. */
  readonly run: string;
  /** Changes when a replica becomes the primary. */
  readonly promotion: string;
  /** It can change while the other two stay. */
  replicationId: string;
}

export interface ChannelListener {
  readonly onMessage: (text: string) => void;
  /** A cluster has given the channel's slot to another node, and has ended the subscription. */
  readonly onMoved?: () => void;
}

/** The two connections that serve all the paths of one server. If either fails, both are replaced. */
export class ClientPair {
  /** Redis's clock less ours. It errs towards earlier, and is absent until it has been measured. */
  clockOffset: number | undefined;
  /** By how much the offset may be too small. */
  clockErrorMs = 0;
  /** As the last probe found it. */
  identity: RedisIdentity | undefined;
  readonly #commands: Connection;
  readonly #subscriber: Connection;
  readonly #subscribes: boolean;
  readonly #isSharded: boolean;
  readonly #onFailure: (error: unknown) => void;
  readonly #listeners = new WeakMap<object, ChannelListener>();
  readonly #commandWatch: Watchdog;
  readonly #subscriberWatch: Watchdog;
  /** The latest change of each channel that is still under way. */
  readonly #changes = new Map<string, Promise<unknown>>();
  #failure: Error | undefined;

  constructor(address: RedisAddress, isSharded: boolean, onFailure: (error: unknown) => void) {
    const { timeoutMs } = address;
    const onSilence = (): void => {
      this.#failure ??= new Error(`Redis did not answer within ${timeoutMs} ms`);
      onFailure(this.#failure);
    };
    this.#commands = connectionTo(address).on("error", onFailure);
    this.#subscriber = connectionTo(address).on("error", onFailure);
    this.#subscriber.on("sharded-channel-moved", (_channel, moved?: { strings: Set<object> }) => {
      for (const onMessage of moved?.strings ?? []) this.#listeners.get(onMessage)?.onMoved?.();
    });
    this.#subscribes = !address.isBackground;
    this.#isSharded = isSharded;
    this.#onFailure = onFailure;
    this.#commandWatch = new Watchdog(timeoutMs, onSilence);
    this.#subscriberWatch = new Watchdog(timeoutMs, onSilence);
  }

  get publishCommand(): string {
    return this.#isSharded ? "SPUBLISH" : "PUBLISH";
  }

  async connect(): Promise<void> {
    await Promise.all([
      this.#watch(this.#commandWatch, this.#commands.connect()),
      this.#subscribes && this.#watch(this.#subscriberWatch, this.#subscriber.connect()),
    ]);
  }

  close(): void {
    for (const client of [this.#commands, this.#subscriber]) if (client.isOpen) client.destroy();
  }

  send<Result>(...words: string[]): Promise<Result> {
    return this.#watch(this.#commandWatch, this.#commands.sendCommand<Result>(words));
  }

  async run<Result>(
    script: Script,
    keys: readonly string[],
    values: readonly (string | number)[],
  ): Promise<Result> {
    const rest = [String(keys.length), ...keys, ...values.map(String)];
    try {
      return await this.send<Result>("EVALSHA", script.sha, ...rest);
    } catch (error) {
      if (!(error instanceof ErrorReply && error.message.startsWith("NOSCRIPT"))) throw error;
      return this.send<Result>("EVAL", script.source, ...rest);
    }
  }

  async pingSubscriber(): Promise<void> {
    if (this.#subscribes) await this.#watch(this.#subscriberWatch, this.#subscriber.ping());
  }

  subscribe(channel: string, listener: ChannelListener): Promise<void> {
    const command = this.#isSharded ? "sSubscribe" : "subscribe";
    this.#listeners.set(listener.onMessage, listener);
    return this.#change(channel, () => this.#subscriber[command](channel, listener.onMessage));
  }

  async unsubscribe(channel: string, { onMessage }: ChannelListener): Promise<void> {
    const command = this.#isSharded ? "sUnsubscribe" : "unsubscribe";
    await this.#change(channel, () => this.#subscriber[command](channel, onMessage)).catch(
      (error) => {
        // The client has missed that the slot moved, and would send no SUBSCRIBE if it came back.
        if (error instanceof ErrorReply) this.#onFailure(error);
      },
    );
  }

  /** One at a time for a channel: while an UNSUBSCRIBE is on its way, the client would send no SUBSCRIBE. */
  #change(channel: string, change: () => Promise<void>): Promise<void> {
    const done = Promise.resolve(this.#changes.get(channel)).then(() =>
      this.#watch(this.#subscriberWatch, change()),
    );
    const settled: Promise<unknown> = done
      .catch(ignore)
      .then(() => this.#changes.get(channel) === settled && this.#changes.delete(channel));
    this.#changes.set(channel, settled);
    return done;
  }

  #watch<Result>(watchdog: Watchdog, command: Promise<Result>): Promise<Result> {
    // The client would say only that it was closed.
    return watchdog.watch(command).catch((error) => Promise.reject(this.#failure ?? error));
  }
}
