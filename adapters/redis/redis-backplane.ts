import {
  type Backplane,
  type BackplaneListener,
  type CheckedEvent,
  chain,
  costOf,
  createNonce,
  PAGE_BYTES,
  type Page,
  type Retention,
  refuseUnknown,
  type Subscription,
  sequenceOf,
  toPage,
} from "../../core/adapter.ts";
import { RedisLink } from "./redis-link.ts";
import { RedisSubscription } from "./redis-subscription.ts";
import {
  APPEND,
  COUNT,
  channelOf,
  keysOf,
  PRESENCE_MS,
  READ,
  RENEW,
  type Script,
} from "./scripts.ts";

/** Which Redis holds the events, and under which keys. */
export interface RedisBackplaneOptions {
  /** Such as `redis://localhost:6379`, or `rediss://user:password@host` for TLS. */
  readonly url: string;
  /** Starts every key, to keep apps on one Redis apart. `soklet` by default. */
  readonly prefix?: string;
  /** How long Redis may take to answer before the connection counts as lost. 5 s by default. */
  readonly timeoutMs?: number;
}

const REFRESH_MS = PRESENCE_MS / 3;
const RECONNECT_MS = 250;
/** Refreshes are sent in groups, so that many paths cannot make each other time out. */
const REFRESH_GROUP = 200;

/** Keeps history in Redis Streams, and shares events among all instances over two connections. */
export function redisBackplane(options: RedisBackplaneOptions): Backplane {
  const { url, prefix = "soklet", timeoutMs = 5000, ...unknown } = options;
  refuseUnknown("option of redisBackplane", unknown);
  if (!/^(?:rediss?|unix):\/\//.test(url))
    throw new TypeError("redisBackplane needs a url such as redis://localhost:6379");
  if (/[{}]/.test(prefix))
    throw new TypeError("A Redis prefix cannot have braces, which choose the cluster slot");
  if (!(timeoutMs > 0 && timeoutMs < 2 ** 31))
    throw new RangeError("timeoutMs must be a positive number");
  return new RedisBackplane(url, prefix, timeoutMs);
}

class RedisBackplane implements Backplane {
  readonly #prefix: string;
  readonly #link: RedisLink;
  readonly #subscriptions = new Set<RedisSubscription>();
  #servers = 0;
  #onError: ((error: unknown) => void) | undefined;
  /** Whether the present outage has been reported. */
  #isDown = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(url: string, prefix: string, timeoutMs: number) {
    this.#prefix = prefix;
    this.#link = new RedisLink(url, timeoutMs, (error) => this.#recoverFrom(error));
  }

  async open(onError: (error: unknown) => void): Promise<void> {
    this.#servers++;
    this.#refreshIn(REFRESH_MS);
    try {
      await this.#link.use(({ commands }) => commands.ping());
    } catch (cause) {
      throw new Error(
        `Cannot reach Redis: ${(cause as Error).message || (cause as NodeJS.ErrnoException).code}`,
        { cause },
      );
    } finally {
      this.#onError = onError;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#subscriptions].map(({ counted }) => counted));
    if (--this.#servers > 0) return;
    clearTimeout(this.#timer);
    this.#link.close();
  }

  async append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
  ): Promise<string[]> {
    const nonce = createNonce();
    const values = events.flatMap((event) => [
      event.id ?? "",
      costOf(event),
      JSON.stringify(event),
    ]);
    const channel = channelOf(this.#prefix, path);
    const before = await this.#run<string>(APPEND, path, retention, [channel, ...values], nonce);
    return chain(before, nonce, events).map(({ position }) => position);
  }

  async comment(path: string, comment: string): Promise<void> {
    const message = JSON.stringify({ comment });
    await this.#openLink.use(({ commands }) =>
      commands.publish(channelOf(this.#prefix, path), message),
    );
  }

  async read(path: string, after: string | undefined, retention: Retention): Promise<Page> {
    type Entry = [position: string, previous: string, event: string];
    const from = after === undefined ? "" : `${sequenceOf(after) + 1}-0`;
    const [head, entries] = await this.#run<[string, Entry[]]>(READ, path, retention, [
      from,
      PAGE_BYTES,
    ]);
    const later = entries.map(([position, previous, event]) => ({
      position,
      previous,
      event: JSON.parse(event),
    }));
    return toPage(head, after, later);
  }

  async locate(path: string, id: string): Promise<string | undefined> {
    const [, , ids] = keysOf(this.#prefix, path);
    const position = await this.#openLink.use(({ commands }) => commands.hGet(ids, id));
    return typeof position === "string" && !position.startsWith("!") ? position : undefined;
  }

  async subscribe(
    path: string,
    listener: BackplaneListener,
    retention: Retention,
  ): Promise<Subscription> {
    const subscription = new RedisSubscription(
      channelOf(this.#prefix, path),
      this.#openLink,
      listener,
      (...presence) => this.#run(RENEW, path, retention, presence),
    );
    await subscription.listen();
    this.#subscriptions.add(subscription);
    return {
      setClientCount: (count) => subscription.setClientCount(count),
      close: () => {
        subscription.close();
        subscription.setClientCount(0);
        subscription.counted.then(() => this.#subscriptions.delete(subscription));
      },
    };
  }

  async clientCount(path: string): Promise<number> {
    return this.#openLink.run(COUNT, keysOf(this.#prefix, path), []);
  }

  /** After the last stop nothing may connect again, or the process could never end. */
  get #openLink(): RedisLink {
    if (this.#servers > 0) return this.#link;
    throw new Error("The Redis backplane is closed, since no server uses it");
  }

  async #run<Result>(
    script: Script,
    path: string,
    { events, ms, bytes }: Retention,
    values: readonly (string | number)[],
    nonce: string = createNonce(),
  ): Promise<Result> {
    return this.#openLink.run(script, keysOf(this.#prefix, path), [
      nonce,
      events,
      ms,
      bytes,
      ...values,
    ]);
  }

  #recoverFrom(error: unknown): void {
    if (!this.#isDown) {
      this.#onError?.(error);
      this.#refreshIn(RECONNECT_MS);
    }
    this.#isDown = true;
  }

  #refreshIn(ms: number): void {
    clearTimeout(this.#timer);
    if (this.#servers > 0) this.#timer = setTimeout(() => this.#refresh(), ms).unref();
  }

  async #refresh(): Promise<void> {
    try {
      await this.#openLink.use(({ subscriber }) => subscriber.ping());
      this.#isDown = false;
      this.#refreshIn(REFRESH_MS);
      const all = [...this.#subscriptions];
      for (let start = 0; start < all.length; start += REFRESH_GROUP) {
        await Promise.all(all.slice(start, start + REFRESH_GROUP).map((each) => each.refresh()));
      }
    } catch (error) {
      if (!this.#isDown && this.#servers > 0) this.#onError?.(error);
      this.#isDown = true;
      this.#refreshIn(RECONNECT_MS * (1 + Math.random()));
    }
  }
}
