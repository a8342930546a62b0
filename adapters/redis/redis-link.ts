import { ErrorReply } from "redis";
import { ignore } from "../../core/adapter.ts";
import { ClientPair, type RedisAddress, type RedisIdentity } from "./client-pair.ts";
import { Continuity } from "./continuity.ts";
import { PROBE } from "./scripts.ts";

/** Connects on demand and never repeats a command, since one whose answer was lost may have run. */
export class RedisLink {
  readonly continuity: Continuity;
  readonly #address: RedisAddress;
  readonly #probeKey: string;
  readonly #onLoss: (error: unknown) => void;
  #pair: ClientPair | undefined;
  #connecting: Promise<ClientPair> | undefined;
  #leaving: Promise<void> | undefined;

  constructor(address: RedisAddress, probeKey: string, onLoss: (error: unknown) => void) {
    this.#address = address;
    this.#probeKey = probeKey;
    this.#onLoss = onLoss;
    this.continuity = new Continuity(probeKey);
  }

  async use<Result>(work: (pair: ClientPair) => Promise<Result>): Promise<Result> {
    if (this.#leaving !== undefined) await this.#leaving;
    this.#connecting ??= this.#connect();
    const pair = await this.#connecting;
    try {
      return await work(pair);
    } catch (error) {
      // After a failover the address leads to the new primary, but this connection to the old one.
      const isDemoted = error instanceof ErrorReply && /\bREADONLY\b/.test(error.message);
      if (isDemoted && pair === this.#pair) this.#leaving ??= this.#leaveDemoted(pair, error);
      throw error;
    }
  }

  /** Checks both connections, and that Redis takes writes. It also reads Redis's clock and identity. */
  async probe(pair: ClientPair): Promise<RedisIdentity> {
    const sentAt = performance.now();
    const [[now, run, promotion, replicationId]] = await Promise.all([
      pair.run<[string, string, string, string]>(PROBE, [this.#probeKey], []),
      pair.pingSubscriber(),
    ]);
    const answeredAt = performance.now();
    const isPrompt = answeredAt - sentAt < this.#address.timeoutMs / 4;
    if (isPrompt || pair.clockOffset === undefined) pair.clockOffset = Number(now) - answeredAt;
    if (pair.identity?.run !== run || pair.identity.promotion !== promotion)
      pair.identity = { run, promotion, replicationId };
    return pair.identity;
  }

  close(): void {
    const pair = this.#pair;
    this.#pair = undefined;
    this.#connecting = undefined;
    pair?.close();
  }

  async #connect(): Promise<ClientPair> {
    const pair: ClientPair = new ClientPair(this.#address, (error) => this.#lose(pair, error));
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
    await this.continuity.didDemote(pair).catch(ignore);
    this.#leaving = undefined;
    this.#lose(pair, error);
  }

  #lose(pair: ClientPair, error: unknown): void {
    if (pair !== this.#pair) return;
    this.close();
    this.#onLoss(error);
  }
}
