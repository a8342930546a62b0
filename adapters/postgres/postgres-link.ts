import {
  type BackplaneListener,
  ignore,
  type Retention,
  type Subscription,
} from "../../core/adapter.ts";
import { HealthMonitor } from "../shared/health-monitor.ts";
import { Database, isRefusal } from "./database.ts";
import { EventLog, rowPathOf } from "./event-log.ts";
import { commentNotices, Listener } from "./listener.ts";
import type { PostgresSetup } from "./options.ts";
import { Presence } from "./presence.ts";
import { channelOf } from "./schema.ts";
import { PostgresSubscription } from "./subscription.ts";
import { findBehind, type HeldPath, keepPaths, sweep } from "./upkeep.ts";

/** Checks come every 2.5 s. Every so many of them also poll, renew and sweep. */
const CHECKS_PER_UPKEEP = 4;
const DEAF_CHECKS_BEFORE_WARNING = 4;

export interface Reporter {
  onError(error: unknown): void;
  onWarning(message: string): void;
}

/** An instance's connections to Postgres and its subscriptions, from the first server's start to the last one's stop. */
export class PostgresLink {
  readonly log: EventLog;
  readonly presence: Presence;
  readonly monitor: HealthMonitor;
  readonly #setup: PostgresSetup;
  readonly #reporter: Reporter;
  readonly #database: Database;
  readonly #listener: Listener;
  /** By the path as the tables have it. */
  readonly #subscriptions = new Map<string, Set<PostgresSubscription>>();
  #checks = 0;
  #deafChecks = 0;
  #sweeping: Promise<void> | undefined;

  constructor(setup: PostgresSetup, reporter: Reporter) {
    this.#setup = setup;
    this.#reporter = reporter;
    this.#database = new Database(setup);
    this.log = new EventLog(this.#database, setup.timeoutMs);
    this.presence = new Presence(this.#database, (path) =>
      this.#on(path).reduce((sum, { clientCount }) => sum + clientCount, 0),
    );
    this.#listener = new Listener(setup, {
      onWake: (path) => this.#wake(path),
      onComment: (path, text) => {
        for (const subscription of this.#on(path)) subscription.comment(text);
      },
      onLoss: (error) => this.monitor.fail(error),
    });
    this.monitor = new HealthMonitor(setup.timeoutMs, {
      check: () => this.#check(),
      didFail: (error) => reporter.onError(error),
      didStayDown: (error) => {
        for (const path of this.#subscriptions.keys())
          for (const each of this.#on(path)) each.fail(error);
      },
    });
  }

  async open(): Promise<void> {
    await this.#database.prepare();
    await this.#listener.connect();
    await this.#probe();
    this.monitor.start();
  }

  async close(): Promise<void> {
    this.monitor.stop();
    this.#listener.close();
    await this.presence.written;
    await this.#database.close();
  }

  async comment(path: string, text: string): Promise<void> {
    await this.#database.query("SELECT pg_notify($1, notice) FROM unnest($2::text[]) AS notice", [
      channelOf(this.#setup.schema),
      commentNotices(rowPathOf(path), text),
    ]);
  }

  async subscribe(
    path: string,
    listener: BackplaneListener,
    retention: Retention,
  ): Promise<Subscription> {
    const rowPath = rowPathOf(path);
    const read = (after: string | undefined) => this.log.read(path, after, retention, true);
    const subscription = new PostgresSubscription(read, listener, retention);
    const neighbours = this.#subscriptions.get(rowPath) ?? new Set();
    this.#subscriptions.set(rowPath, neighbours.add(subscription));

    const setClientCount = (count: number): void => {
      if (count === subscription.clientCount) return;
      subscription.clientCount = count;
      this.presence.update([rowPath]);
    };
    const close = (): void => {
      subscription.close();
      setClientCount(0);
      if (neighbours.delete(subscription) && neighbours.size === 0)
        this.#subscriptions.delete(rowPath);
    };
    try {
      return { head: await subscription.start(), setClientCount, close };
    } catch (error) {
      close();
      throw error;
    }
  }

  #on(path: string): PostgresSubscription[] {
    return [...(this.#subscriptions.get(path) ?? [])];
  }

  #wake(path: string): void {
    for (const subscription of this.#on(path)) subscription.wake();
  }

  async #check(): Promise<void> {
    const listener = this.#listener;
    const isRecovering = this.monitor.outage !== undefined;
    const isUpkeepDue = ++this.#checks % CHECKS_PER_UPKEEP === 0;
    await this.#probe();
    const mayHaveMissed = isRecovering || !listener.isConnected || listener.isDeaf;
    this.#deafChecks = listener.isDeaf ? this.#deafChecks + 1 : 0;
    // Without a listener, polling still delivers every event.
    if (!listener.isConnected || this.#deafChecks % CHECKS_PER_UPKEEP === 1)
      await listener.connect().catch(ignore);
    if (this.#deafChecks === DEAF_CHECKS_BEFORE_WARNING) {
      this.#reporter.onWarning(
        "Postgres delivers no notices, so events come seconds late and comments not at all. Behind a pooler, give listenUrl a direct connection.",
      );
    }

    const held = this.#heldPaths();
    if ((mayHaveMissed || isUpkeepDue) && held.length > 0)
      for (const path of await findBehind(this.#database, held)) this.#wake(path);
    if (isRecovering) this.presence.update(this.#subscriptions.keys());
    if (isUpkeepDue) this.#keepUp(held);
  }

  /** Fails unless this Postgres takes writes and has our tables. It also reads its clock. */
  async #probe(): Promise<void> {
    const sentAt = performance.now();
    const [now] = await this.#database
      .query(
        `SELECT (extract(epoch FROM clock_timestamp()) * 1000)::text, pg_notify($1, $2) FROM ${this.#database.schema}.format`,
        [channelOf(this.#setup.schema), this.#listener.askForEcho()],
      )
      .catch(async (error) => {
        // The schema has been dropped, or the database is one from before it was made.
        if (isRefusal(error) && error.code === "42P01") await this.#database.prepare();
        throw error;
      });
    const answeredAt = performance.now();
    if (answeredAt - sentAt < this.#setup.timeoutMs / 4 || this.log.clockOffset === 0)
      this.log.clockOffset = Number(now) - answeredAt;
  }

  #heldPaths(): HeldPath[] {
    return [...this.#subscriptions].flatMap(([path, all]) =>
      Array.from(all, ({ position, retention }) => ({ path, position, keepMs: retention.ms })),
    );
  }

  /** Beside the checks, so that a long sweep does not pass for an outage. What fails is done the next time. */
  #keepUp(held: readonly HeldPath[]): void {
    this.presence.update([]);
    this.#sweeping ??= keepPaths(this.#database, held)
      .then(() => sweep(this.#database))
      .catch((error) => void (isRefusal(error) && this.#reporter.onError(error)))
      .finally(() => {
        this.#sweeping = undefined;
      });
  }
}
