import { setTimeout as delay } from "node:timers/promises";
import { ErrorReply } from "redis";
import {
  type Backplane,
  type BackplaneListener,
  type CheckedEvent,
  costOf,
  createNonce,
  ignore,
  PAGE_BYTES,
  type Page,
  type Retention,
  Semaphore,
  type Subscription,
  sequenceOf,
  toPage,
} from "../../core/adapter.ts";
import type { ClientPair, RedisAddress } from "./client-pair.ts";
import { HealthMonitor } from "./health-monitor.ts";
import { type RedisBackplaneOptions, resolveOptions } from "./options.ts";
import { RedisLink } from "./redis-link.ts";
import { RedisSubscription } from "./redis-subscription.ts";
import { APPEND, COUNT, channelOf, keysOf, PRESENCE_MS, READ, RENEW } from "./scripts.ts";

/** Each path is renewed this often while there are few. Many paths share a fixed rate. */
const MIN_RENEW_MS = PRESENCE_MS / 3;
const RENEWALS_PER_SECOND = 120;
/** Reads and renewals take turns, so that a broadcast never waits behind thousands of them. */
const CONCURRENT_READS = 64;
const PROBE_PATH = "probe";

/** Keeps history in Redis Streams, and shares events among all instances over two connections. */
export function redisBackplane(options: RedisBackplaneOptions): Backplane {
  const { address, prefix } = resolveOptions("redisBackplane", options);
  return new RedisBackplane(address, prefix);
}

function databaseOf(url: string): number {
  const { protocol, pathname, searchParams } = new URL(url);
  return Number(protocol === "unix:" ? searchParams.get("db") : pathname.slice(1)) || 0;
}

class RedisBackplane implements Backplane {
  readonly #prefix: string;
  readonly #database: number;
  readonly #timeoutMs: number;
  readonly #link: RedisLink;
  readonly #monitor: HealthMonitor;
  readonly #reads = new Semaphore(CONCURRENT_READS);
  readonly #subscriptions = new Set<RedisSubscription>();
  #servers = 0;
  #onError: ((error: unknown) => void) | undefined;

  constructor(address: RedisAddress, prefix: string) {
    this.#prefix = prefix;
    this.#database = databaseOf(address.url);
    this.#timeoutMs = address.timeoutMs;
    const [probeKey] = keysOf(prefix, PROBE_PATH);
    this.#link = new RedisLink(address, probeKey, (error) => this.#monitor.fail(error));
    this.#monitor = new HealthMonitor(address.timeoutMs, {
      check: () => this.#check(),
      didFail: (error) => this.#onError?.(error),
      didStayDown: (error) => {
        for (const subscription of this.#subscriptions) subscription.fail(error);
      },
    });
  }

  async open(
    onError: (error: unknown) => void,
    onWarning?: (message: string) => void,
  ): Promise<void> {
    // Mounted apps open it too, and the outer app is the one to tell.
    const isFirst = this.#servers++ === 0;
    this.#monitor.start();
    try {
      const { identity } = await this.#link.use((pair) => this.#tryChannels(pair));
      if (isFirst && identity?.run === "") {
        onWarning?.(
          "Redis does not let this user run INFO, so events that a restart or failover loses cannot always be reported as a gap",
        );
      }
    } catch (cause) {
      // A cluster that is still forming is an outage, and no mistake in the options.
      if (cause instanceof ErrorReply && cause.message.includes("CLUSTERDOWN"))
        return onError(cause);
      const reason = (cause as Error).message || (cause as NodeJS.ErrnoException).code;
      throw new Error(
        `Cannot ${cause instanceof ErrorReply ? "use" : "reach"} Redis: ${reason}${this.#hintFor(cause)}`,
        { cause },
      );
    } finally {
      if (isFirst) this.#onError = onError;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#subscriptions].map(({ counted }) => counted));
    if (--this.#servers > 0) return;
    this.#monitor.stop();
    this.#link.close();
  }

  outage(): { readonly error: unknown } | undefined {
    return this.#monitor.outage;
  }

  recover(): Promise<void> {
    return this.#monitor.check();
  }

  async append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
    withinMs = this.#timeoutMs,
  ): Promise<string[]> {
    const nonce = createNonce();
    const values = events.flatMap((event) => [
      event.id ?? "",
      event.key ?? "",
      costOf(event),
      JSON.stringify(event),
    ]);
    const givenUpAt = performance.now() + withinMs;
    return this.#openLink.use(async (pair) => {
      const lastMoment = Math.min(givenUpAt, performance.now() + this.#timeoutMs);
      const onRedisClock = Math.floor(lastMoment + (pair.clockOffset ?? 0));
      try {
        const appending = pair.run<string[]>(APPEND, keysOf(this.#prefix, path), [
          ...this.#historyArguments(path, retention, nonce),
          onRedisClock,
          ...values,
        ]);
        return (await Promise.all([appending, this.#link.continuity.mark(pair)]))[0];
      } catch (error) {
        // Without an answer, the command may still be on its way. Nothing may follow it until Redis would refuse it.
        if (!(error instanceof ErrorReply))
          await delay(Math.max(lastMoment - performance.now(), 0) + 2);
        throw error;
      }
    });
  }

  async comment(path: string, comment: string): Promise<void> {
    const message = JSON.stringify({ comment, db: this.#database });
    await this.#openLink.use((pair) =>
      pair.send("PUBLISH", channelOf(this.#prefix, path), message),
    );
  }

  async read(path: string, after: string | undefined, retention: Retention): Promise<Page> {
    type Entry = [position: string, previous: string, event: string];
    const from = after === undefined ? "" : `${sequenceOf(after) + 1}-0`;
    const [head, lastGap, entries, origin] = await this.#inTurn((pair) =>
      pair.run<[string, string, Entry[], string]>(READ, keysOf(this.#prefix, path), [
        ...this.#historyArguments(path, retention),
        from,
        PAGE_BYTES,
      ]),
    );
    const later = entries.map(([position, previous, event]) => ({
      position,
      previous,
      event: JSON.parse(event),
    }));
    return {
      ...toPage(head, after, later),
      origin: origin || undefined,
      ...(lastGap !== "" && { lastGap }),
    };
  }

  async keepHead(path: string, retention: Retention): Promise<string> {
    const { head } = await this.read(path, undefined, retention);
    await this.#renew(path, retention, "", 0, false);
    return head;
  }

  async locate(path: string, id: string): Promise<string | undefined> {
    const [, , ids] = keysOf(this.#prefix, path);
    const position = await this.#inTurn((pair) => pair.send<string | null>("HGET", ids, id));
    return position === null || position.startsWith("!") ? undefined : position;
  }

  async subscribe(
    path: string,
    listener: BackplaneListener,
    retention: Retention,
  ): Promise<Subscription> {
    const subscription = new RedisSubscription(
      {
        link: this.#openLink,
        channel: channelOf(this.#prefix, path),
        database: this.#database,
        renew: (...presence) => this.#renew(path, retention, ...presence),
        readHead: async () => (await this.read(path, undefined, retention)).head,
      },
      listener,
    );
    subscription.renewAt = performance.now() + MIN_RENEW_MS;
    await subscription.start();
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
    return this.#openLink.use((pair) => pair.run(COUNT, keysOf(this.#prefix, path), []));
  }

  /** After the last stop nothing may connect again, or the process could never end. */
  get #openLink(): RedisLink {
    if (this.#servers > 0) return this.#link;
    throw new Error("The Redis backplane is closed, since no server uses it");
  }

  /** Those that wait fail at once if their connection is lost meanwhile, and do not each try a new one. */
  async #inTurn<Result>(work: (pair: ClientPair) => Promise<Result>): Promise<Result> {
    return this.#openLink.use((pair) => this.#reads.run(() => work(pair)));
  }

  #historyArguments(
    path: string,
    { events, ms, bytes }: Retention,
    nonce = createNonce(),
  ): (string | number)[] {
    return [
      nonce,
      events,
      ms,
      bytes,
      channelOf(this.#prefix, path),
      this.#database,
      this.#link.continuity.handovers.join(),
    ];
  }

  async #renew(
    path: string,
    { ms }: Retention,
    name: string,
    clientCount: number,
    isFirst: boolean,
  ): Promise<{ head: string; nextAt: number }> {
    const periodMs = Math.max(
      MIN_RENEW_MS,
      Math.ceil((1000 * this.#subscriptions.size) / RENEWALS_PER_SECOND),
    );
    const values = [name, clientCount, 3 * periodMs, Math.max(3 * periodMs, ms), Number(isFirst)];
    const head = await this.#inTurn((pair) =>
      pair.run<string>(RENEW, keysOf(this.#prefix, path), values),
    );
    // Spread out, so that paths which came together are not renewed together.
    return { head, nextAt: performance.now() + periodMs * (0.75 + Math.random() / 2) };
  }

  async #check(): Promise<void> {
    await this.#openLink.use(async (pair) => {
      await this.#link.probe(pair);
      await this.#link.continuity.mark(pair);
      for (const subscription of this.#subscriptions) subscription.refresh(pair);
    });
  }

  /** An ACL allows channels apart from keys, and by default none. */
  async #tryChannels(pair: ClientPair): Promise<ClientPair> {
    const channel = channelOf(this.#prefix, PROBE_PATH);
    await pair.subscribe(channel, ignore);
    await pair.send("PUBLISH", channel, "");
    await pair.unsubscribe(channel, ignore);
    return pair;
  }

  #hintFor(error: unknown): string {
    const { message, code } = error as NodeJS.ErrnoException;
    if (/NOPERM|no permissions/.test(message))
      return `. Its user needs scripts, the keys ~${this.#prefix}:* and the channels &${this.#prefix}:*`;
    return /CERT|SIGNATURE|ISSUER/.test(code ?? "")
      ? ". For a private authority, give its certificate as tls.ca"
      : "";
  }
}
