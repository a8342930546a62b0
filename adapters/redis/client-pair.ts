import { isIP } from "node:net";
import { createClient, ErrorReply } from "redis";
import { ignore } from "../../core/adapter.ts";
import type { Script } from "./scripts.ts";
import { Watchdog } from "./watchdog.ts";

/** How to check a `rediss://` server, and prove ourselves to it. Certificates and keys are PEM text. */
export interface RedisTlsOptions {
  /** The authority that signed the server's certificate, if the system does not know it. */
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  /** The name to ask for and check. The URL's host by default. */
  readonly servername?: string;
}

export interface RedisAddress {
  readonly url: string;
  readonly tls: RedisTlsOptions | undefined;
  readonly timeoutMs: number;
  /** For a user that no server tells when to close. Its connections do not keep the process alive. */
  readonly isBackground?: boolean;
}

/** Who a Redis is. Each part is empty or 0 where INFO is not allowed. */
export interface RedisIdentity {
  /** Changes with a restart. */
  readonly run: string;
  /** Changes when a replica becomes the primary. */
  readonly promotion: string;
  readonly replicationId: string;
}

type OnMessage = (text: string) => void;

function connectionTo({ url, tls, timeoutMs }: RedisAddress) {
  const { protocol, hostname } = new URL(url);
  const basics = { reconnectStrategy: false, connectTimeout: timeoutMs } as const;
  // Node sends no name unless it is given one, and hosts that share an address need it.
  const servername = isIP(hostname.replace(/^\[|\]$/g, "")) ? undefined : hostname;
  return createClient({
    url,
    // Every server and proxy speaks it.
    RESP: 2,
    socket: protocol === "rediss:" ? { ...basics, tls: true, servername, ...tls } : basics,
    // The watchdog decides, which does not count the time in a queue.
    commandOptions: { timeout: undefined },
  });
}

/** The two connections that serve every path. If either fails, both are replaced. */
export class ClientPair {
  /** Redis's clock less ours. It errs towards earlier, and is absent until it has been measured. */
  clockOffset: number | undefined;
  /** As the last probe found it. */
  identity: RedisIdentity | undefined;
  readonly #commands: ReturnType<typeof connectionTo>;
  readonly #subscriber: ReturnType<typeof connectionTo>;
  readonly #commandWatch: Watchdog;
  readonly #subscriberWatch: Watchdog;
  /** The latest change of each channel that is still under way. */
  readonly #changes = new Map<string, Promise<unknown>>();
  #failure: Error | undefined;

  constructor(address: RedisAddress, onFailure: (error: unknown) => void) {
    const { timeoutMs } = address;
    const onSilence = (): void => {
      this.#failure ??= new Error(`Redis did not answer within ${timeoutMs} ms`);
      onFailure(this.#failure);
    };
    this.#commands = connectionTo(address).on("error", onFailure);
    this.#subscriber = connectionTo(address).on("error", onFailure);
    if (address.isBackground)
      for (const client of [this.#commands, this.#subscriber]) client.unref();
    this.#commandWatch = new Watchdog(timeoutMs, onSilence);
    this.#subscriberWatch = new Watchdog(timeoutMs, onSilence);
  }

  async connect(): Promise<void> {
    await Promise.all([
      this.#watch(this.#commandWatch, this.#commands.connect()),
      this.#watch(this.#subscriberWatch, this.#subscriber.connect()),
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

  pingSubscriber(): Promise<unknown> {
    return this.#watch(this.#subscriberWatch, this.#subscriber.ping());
  }

  subscribe(channel: string, onMessage: OnMessage): Promise<void> {
    return this.#change(channel, () => this.#subscriber.subscribe(channel, onMessage));
  }

  unsubscribe(channel: string, onMessage: OnMessage): Promise<void> {
    return this.#change(channel, () => this.#subscriber.unsubscribe(channel, onMessage));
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
