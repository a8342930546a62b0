import { ErrorReply } from "redis";
import type { ClientPair } from "./client-pair.ts";
import { Cluster } from "./cluster.ts";
import { Handovers } from "./handovers.ts";
import { Informant } from "./informant.ts";
import { OnePrimary } from "./one-primary.ts";
import type { RedisSetup } from "./options.ts";
import type { Work } from "./redis-link.ts";
import type { Topology } from "./topology.ts";

/** Whatever the options name. At its first use it finds out whether that is one server or a cluster. */
export class Deployment implements Topology {
  readonly handovers: Handovers = new Handovers();
  readonly #setup: RedisSetup;
  readonly #onLoss: (error: unknown) => void;
  #topology: Topology | undefined;
  #discovering: Promise<Topology> | undefined;
  #isClosed = false;

  constructor(setup: RedisSetup, onLoss: (error: unknown) => void) {
    this.#setup = setup;
    this.#onLoss = onLoss;
  }

  use<Result>(key: string, work: Work<Result>): Promise<Result> {
    return (
      this.#topology?.use(key, work) ?? this.#discovered().then((found) => found.use(key, work))
    );
  }

  write<Result>(key: string, work: Work<Result>): Promise<Result> {
    return this.#topology?.write?.(key, work) ?? this.use(key, work);
  }

  healthyPairFor(key: string): ClientPair | undefined {
    return this.#topology?.healthyPairFor(key);
  }

  async check(): Promise<void> {
    await (await this.#discovered()).check();
  }

  close(): void {
    this.#isClosed = true;
    this.#topology?.close();
  }

  #discovered(): Promise<Topology> {
    this.#discovering ??= this.#discover().then(
      (topology) => {
        this.#topology = topology;
        if (this.#isClosed) topology.close();
        return topology;
      },
      (error) => {
        this.#discovering = undefined;
        this.#onLoss(error);
        throw error;
      },
    );
    return this.#discovering;
  }

  async #discover(): Promise<Topology> {
    const { address, sentinel } = this.#setup;
    const shared = { handovers: this.handovers, onLoss: this.#onLoss };
    if (sentinel !== undefined) return new OnePrimary(this.#setup, shared);

    const informant = new Informant([address]);
    const ask = <Answer>(...words: string[]): Promise<Answer | undefined> =>
      informant.ask<Answer>(...words).catch((error) => {
        if (!(error instanceof ErrorReply) || /^(?:LOADING|WRONGPASS|NOAUTH)/.test(error.message))
          throw error;
        return undefined;
      });
    try {
      if (await ask("CLUSTER", "SLOTS")) {
        const isSharded = (await ask("PUBSUB", "SHARDNUMSUB")) !== undefined;
        return new Cluster(address, informant, { ...shared, isSharded });
      }
      const [role, names] = (await ask<[string, string[]]>("ROLE")) ?? [];
      if (role === "sentinel") {
        throw new ErrorReply(
          `the url names a Sentinel. Write: sentinel: { name: "${names?.[0] ?? "mymaster"}", urls: [url] }`,
        );
      }
    } catch (error) {
      informant.close();
      throw error;
    }
    informant.close();
    return new OnePrimary(this.#setup, shared);
  }
}
