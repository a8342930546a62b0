import { setTimeout as delay } from "node:timers/promises";
import { ErrorReply } from "redis";
import {
  type Backplane,
  type BackplaneListener,
  type CheckedEvent,
  costOf,
  createNonce,
  GAP_EVENT,
  ignore,
  PAGE_BYTES,
  type Page,
  type Retention,
  Semaphore,
  type Subscription,
  sequenceOf,
  toPage,
} from "../../core/adapter.ts";
import { HealthMonitor } from "../shared/health-monitor.ts";
import type { ClientPair } from "./client-pair.ts";
import { Deployment } from "./deployment.ts";
import { LostWrites } from "./lost-writes.ts";
import {
  type RedisBackplaneOptions,
  type RedisSentinelOptions,
  type RedisSetup,
  resolveOptions,
} from "./options.ts";
import type { Write } from "./recent-writes.ts";
import type { Work } from "./redis-link.ts";
import { RedisSubscription } from "./redis-subscription.ts";
import {
  APPEND,
  COUNT,
  channelOf,
  keysOf,
  PRESENCE_MS,
  PROBE_PATH,
  READ,
  RENEW,
} from "./scripts.ts";
import { toStartError } from "./start-error.ts";

/** Each path is renewed this often while there are few. Many paths share a fixed rate. */
const MIN_RENEW_MS = PRESENCE_MS / 3;
const RENEWALS_PER_SECOND = 120;
/** Reads and renewals take turns, so that a broadcast never waits behind thousands of them. */
const CONCURRENT_READS = 64;

/**
 * Keeps history in Redis Streams, and shares events among all instances. The Redis may be one server,
 * a cluster, or a primary that Sentinels watch.
 *
 * @example
 * await serve(app, { backplane: redisBackplane({ url: "redis://localhost:6379" }) });
 */
export function redisBackplane(options: RedisBackplaneOptions | RedisSentinelOptions): Backplane;
// Last, so that `Parameters<typeof redisBackplane>` has a `url`.
export function redisBackplane(options: RedisBackplaneOptions): Backplane;
export function redisBackplane(options: RedisBackplaneOptions | RedisSentinelOptions): Backplane {
  return new RedisBackplane(resolveOptions("redisBackplane", options));
}

function databaseOf(url: string): number {
  const { protocol, pathname, searchParams } = new URL(url);
  return Number(protocol === "unix:" ? searchParams.get("db") : pathname.slice(1)) || 0;
}

class RedisBackplane implements Backplane {
  readonly #prefix: string;
  readonly #database: number;
  readonly #timeoutMs: number;
  readonly #setup: RedisSetup;
  readonly #monitor: HealthMonitor;
  readonly #reads = new Semaphore(CONCURRENT_READS);
  readonly #subscriptions = new Set<RedisSubscription>();
  readonly #lostWrites = new LostWrites({
    primaryOf: (path) => this.#healthyPairFor(path),
    hasTakenOver: (primary, earlier) =>
      this.#open.handovers.leadingTo(primary?.identity).includes(`${earlier?.run}>`),
    read: (path, after, retention) => this.read(path, after, retention),
    appendGap: (path, retention) => this.#append(path, [GAP_EVENT], retention, this.#timeoutMs),
  });
  #deployment: Deployment | undefined;
  #servers = 0;
  #onError: ((error: unknown) => void) | undefined;

  constructor(setup: RedisSetup) {
    const { address, prefix } = setup;
    this.#setup = setup;
    this.#prefix = prefix;
    this.#database = databaseOf(address.url);
    this.#timeoutMs = address.timeoutMs;
    this.#monitor = new HealthMonitor(address.timeoutMs, {
      check: () => this.#check(),
      didFail: (error) => this.#onError?.(error),
      didStayDown: (error) => {
        for (const subscription of this.#subscriptions)
          if (!subscription.isReachable) subscription.fail(error);
      },
    });
  }

  async open(
    onError: (error: unknown) => void,
    onWarning?: (message: string) => void,
  ): Promise<void> {
    // Mounted apps open it too, and the outer app is the one to tell.
    const isFirst = this.#servers++ === 0;
    this.#deployment ??= new Deployment(this.#setup, (error) => this.#monitor.fail(error));
    this.#monitor.start();
    try {
      const { identity } = await this.#use(PROBE_PATH, (pair) => this.#tryChannels(pair));
      if (isFirst && identity?.run === "") {
        onWarning?.(
          "Redis does not let this user run INFO, so events that a restart or failover loses cannot always be reported as a gap",
        );
      }
    } catch (cause) {
      // A cluster that is still forming is an outage, and no mistake in the options.
      if (cause instanceof ErrorReply && cause.message.includes("CLUSTERDOWN"))
        return onError(cause);
      throw toStartError(cause, this.#prefix);
    } finally {
      if (isFirst) this.#onError = onError;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#subscriptions].map(({ counted }) => counted));
    if (--this.#servers > 0) return;
    this.#monitor.stop();
    this.#deployment?.close();
    this.#deployment = undefined;
  }

  outage(path?: string): { readonly error: unknown } | undefined {
    const { outage } = this.#monitor;
    const isSpared = outage && path !== undefined && this.#healthyPairFor(path);
    return isSpared ? undefined : outage;
  }

  recover(path: string): Promise<void> {
    return this.#use(path, async (pair, link) => void (await link.probe(pair)));
  }

  async append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
    withinMs = this.#timeoutMs,
  ): Promise<string[]> {
    const { answers } = await this.#lostWrites.track(path, () =>
      this.#append(path, events, retention, withinMs),
    );
    return answers;
  }

  async #append(
    path: string,
    events: readonly CheckedEvent[],
    retention: Retention,
    withinMs: number,
  ): Promise<{ answers: string[]; write: Write }> {
    const nonce = createNonce();
    const values = events.flatMap((event) => [
      event.id ?? "",
      event.key ?? "",
      costOf(event),
      JSON.stringify(event),
    ]);
    const givenUpAt = performance.now() + withinMs;
    return this.#open.write(channelOf(this.#prefix, path), async (pair, link) => {
      const lastMoment = Math.min(givenUpAt, performance.now() + this.#timeoutMs);
      const onRedisClock = Math.floor(lastMoment + (pair.clockOffset ?? 0));
      try {
        const appending = pair.run<string[]>(APPEND, keysOf(this.#prefix, path), [
          ...this.#historyArguments(pair, path, retention, nonce),
          onRedisClock,
          ...values,
        ]);
        const [answers] = await Promise.all([appending, link.continuity.mark(pair)]);
        const position = answers.findLast((answer) => answer.endsWith(`-${nonce}`));
        const confirmedAt = performance.now();
        return { answers, write: { server: pair.identity, retention, position, confirmedAt } };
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
    await this.#use(path, (pair) =>
      pair.send(pair.publishCommand, channelOf(this.#prefix, path), message),
    );
  }

  async read(path: string, after: string | undefined, retention: Retention): Promise<Page> {
    type Entry = [position: string, previous: string, event: string];
    const from = after === undefined ? "" : `${sequenceOf(after) + 1}-0`;
    const [head, lastGap, entries, origin] = await this.#inTurn(path, (pair) =>
      pair.run<[string, string, Entry[], string]>(READ, keysOf(this.#prefix, path), [
        ...this.#historyArguments(pair, path, retention),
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
    const position = await this.#inTurn(path, (pair) => pair.send<string | null>("HGET", ids, id));
    return position === null || position.startsWith("!") ? undefined : position;
  }

  async subscribe(
    path: string,
    listener: BackplaneListener,
    retention: Retention,
  ): Promise<Subscription> {
    const subscription = new RedisSubscription(
      {
        topology: this.#open,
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
    return this.#use(path, (pair) => pair.run(COUNT, keysOf(this.#prefix, path), []));
  }

  /** After the last stop nothing may connect again, or the process could never end. */
  get #open(): Deployment {
    if (this.#deployment !== undefined) return this.#deployment;
    throw new Error("The Redis backplane is closed, since no server uses it");
  }

  #healthyPairFor(path: string): ClientPair | undefined {
    return this.#deployment?.healthyPairFor(channelOf(this.#prefix, path));
  }

  async #use<Result>(path: string, work: Work<Result>): Promise<Result> {
    return this.#open.use(channelOf(this.#prefix, path), work);
  }

  /** Those that wait fail at once if their connection is lost meanwhile, and do not each try a new one. */
  #inTurn<Result>(path: string, work: (pair: ClientPair) => Promise<Result>): Promise<Result> {
    return this.#use(path, (pair) => this.#reads.run(() => work(pair)));
  }

  #historyArguments(
    pair: ClientPair,
    path: string,
    { events, ms, bytes }: Retention,
    nonce = createNonce(),
  ): (string | number)[] {
    const handovers = this.#open.handovers.leadingTo(pair.identity);
    const channel = channelOf(this.#prefix, path);
    return [nonce, events, ms, bytes, channel, this.#database, handovers, pair.publishCommand];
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
    const head = await this.#inTurn(path, (pair) =>
      pair.run<string>(RENEW, keysOf(this.#prefix, path), values),
    );
    // Spread out, so that paths which came together are not renewed together.
    return { head, nextAt: performance.now() + periodMs * (0.75 + Math.random() / 2) };
  }

  async #check(): Promise<void> {
    try {
      await this.#open.check();
    } finally {
      // In a cluster, the paths of the primaries that work go on.
      for (const subscription of this.#subscriptions) subscription.refresh();
      this.#lostWrites.review();
    }
  }

  /** An ACL allows channels apart from keys, and by default none. */
  async #tryChannels(pair: ClientPair): Promise<ClientPair> {
    const [channel, listener] = [channelOf(this.#prefix, PROBE_PATH), { onMessage: ignore }];
    await pair.subscribe(channel, listener);
    await pair.send(pair.publishCommand, channel, "");
    await pair.unsubscribe(channel, listener);
    return pair;
  }
}
