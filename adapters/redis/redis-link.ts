import { ErrorReply } from "redis";
import { ignore } from "../../core/adapter.ts";
import { ClientPair, type RedisIdentity } from "./client-pair.ts";
import { Continuity } from "./continuity.ts";
import type { Handovers } from "./handovers.ts";
import type { RedisAddress } from "./options.ts";
import { PROBE } from "./scripts.ts";

export type Work<Result> = (pair: ClientPair, link: RedisLink) => Promise<Result>;

export interface LinkSettings {
  /** Asked for each new connection. */
  locate(): RedisAddress | Promise<RedisAddress>;
  readonly timeoutMs: number;
  /** A key that is always on this server, which no node of a cluster has. */
  readonly probeKey: string | undefined;
  readonly isSharded: boolean;
  readonly handovers: Handovers;
  onLoss(error: unknown): void;
}

/** One primary. It connects on demand and never repeats a command, since one whose answer was lost may have run. */
export class RedisLink {
  readonly continuity: Continuity;
  /** The connections, once they have passed a probe. */
  healthy: ClientPair | undefined;
  readonly #settings: LinkSettings;
  #pair: ClientPair | undefined;
  #connecting: Promise<ClientPair> | undefined;
  #leaving: Promise<void> | undefined;
  #isClosed = false;

  constructor(settings: LinkSettings) {
    this.#settings = settings;
    this.continuity = new Continuity(settings.handovers, settings.probeKey);
  }

  /** Resolves once it is known whether a demotion that has been seen lost anything. */
  get settled(): Promise<void> | undefined {
    return this.#leaving;
  }

  async use<Result>(work: Work<Result>): Promise<Result> {
    if (this.#leaving !== undefined) await this.#leaving;
    this.#connecting ??= this.#connect();
    const pair = await this.#connecting;
    try {
      return await work(pair, this);
    } catch (error) {
      // After a failover the address leads to the new primary, but this connection to the old one.
      const isDemoted = error instanceof ErrorReply && /\bREADONLY\b/.test(error.message);
      if (isDemoted && pair === this.#pair) this.#leaving ??= this.#leaveDemoted(pair, error);
      throw error;
    }
  }

  /** Checks both connections, and that Redis takes writes. It also reads Redis's clock and identity. */
  async probe(pair: ClientPair): Promise<RedisIdentity> {
    const { probeKey, timeoutMs } = this.#settings;
    const sentAt = performance.now();
    const [[now, run, promotion, replicationId]] = await Promise.all([
      pair.run<[string, string, string, string]>(PROBE, probeKey ? [probeKey] : [], []),
      pair.pingSubscriber(),
    ]);
    const answeredAt = performance.now();
    const isPrompt = answeredAt - sentAt < timeoutMs / 4;
    if (isPrompt || pair.clockOffset === undefined) {
      pair.clockOffset = Number(now) - answeredAt;
      pair.clockErrorMs = answeredAt - sentAt + 1;
    }
    if (pair.identity?.run !== run || pair.identity.promotion !== promotion)
      pair.identity = { run, promotion, replicationId };
    pair.identity.replicationId = replicationId;
    if (pair === this.#pair) this.healthy = pair;
    return pair.identity;
  }

  /** Gives up the present connections, since their server is no longer the one to use. */
  leave(reason: Error): void {
    if (this.#pair) this.#lose(this.#pair, reason);
  }

  close(): void {
    this.#isClosed = true;
    this.#disconnect();
  }

  #disconnect(): void {
    const pair = this.#pair;
    this.healthy = undefined;
    this.#pair = undefined;
    this.#connecting = undefined;
    pair?.close();
  }

  async #connect(): Promise<ClientPair> {
    const { locate, isSharded, onLoss } = this.#settings;
    // Not in this turn, so that a failure finds the attempt that it has to end.
    const address = await Promise.resolve()
      .then(locate)
      .catch((error) => {
        this.#connecting = undefined;
        onLoss(error);
        throw error;
      });
    if (this.#isClosed) throw new Error("The connection to Redis is closed");
    const pair: ClientPair = new ClientPair(address, isSharded, (error) => this.#lose(pair, error));
    this.#pair = pair;
    try {
      await pair.connect();
      await this.continuity.didConnect(pair, await this.probe(pair));
      return pair;
    } catch (error) {
      this.#lose(pair, error);
      throw error;
    }
  }

  async #leaveDemoted(pair: ClientPair, error: unknown): Promise<void> {
    this.healthy = undefined;
    await this.continuity.didDemote(pair).catch(ignore);
    this.#leaving = undefined;
    this.#lose(pair, error);
  }

  #lose(pair: ClientPair, error: unknown): void {
    if (pair !== this.#pair) return;
    this.#disconnect();
    this.#settings.onLoss(error);
  }
}
