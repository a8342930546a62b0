import { setTimeout as delay } from "node:timers/promises";
import { ErrorReply } from "redis";
import { ignore } from "../../core/adapter.ts";
import type { ClientPair } from "./client-pair.ts";
import { addressAt, nameOf } from "./connection.ts";
import { SLOT_COUNT, slotOf } from "./hash-slot.ts";
import type { Informant } from "./informant.ts";
import type { RedisAddress } from "./options.ts";
import { type LinkSettings, RedisLink, type Work } from "./redis-link.ts";
import type { Topology } from "./topology.ts";

type Node = [host: string | null, port: number];
/** An entry of `CLUSTER SLOTS`. */
export type SlotRange = [first: number, last: number, primary: Node, ...replicas: Node[]];

const RETRY_MS = 25;

/**
 * A Redis Cluster, with one link to each primary. `createCluster` would hide which server answers,
 * and a gap depends on just that.
 */
export class Cluster implements Topology {
  readonly #seed: RedisAddress;
  readonly #informant: Informant;
  readonly #shared: Pick<LinkSettings, "handovers" | "onLoss" | "isSharded">;
  readonly #links = new Map<string, RedisLink>();
  readonly #owners = new Array<RedisLink | undefined>(SLOT_COUNT).fill(undefined);
  /** The proofs under way, by the link that loses a slot and the one that gains it. */
  readonly #proofs = new Map<RedisLink, Map<RedisLink, Promise<void>>>();
  #refreshing: Promise<void> | undefined;
  #isStale = true;
  #isClosed = false;

  constructor(
    seed: RedisAddress,
    informant: Informant,
    shared: Pick<LinkSettings, "handovers" | "onLoss" | "isSharded">,
  ) {
    this.#seed = seed;
    this.#informant = informant;
    this.#shared = shared;
  }

  async use<Result>(key: string, work: Work<Result>): Promise<Result> {
    const slot = slotOf(key);
    const givenUpAt = performance.now() + this.#seed.timeoutMs;
    for (let tries = 0; ; tries++) {
      if (!this.#owners[slot] || (this.#isStale && !this.#owners[slot].healthy))
        await this.#refresh();
      const owner = this.#owners[slot];
      if (owner === undefined) throw new ErrorReply("CLUSTERDOWN No node serves this slot");
      try {
        return await owner.use(work);
      } catch (error) {
        const [kind, , target = ""] = error instanceof ErrorReply ? error.message.split(" ") : [];
        // A script names keys that may not exist, so neither node runs it until the slot has moved.
        const isMoving = kind === "ASK" || kind === "TRYAGAIN";
        if (!(isMoving || kind === "MOVED") || performance.now() > givenUpAt) throw error;
        if (isMoving || tries > 0) await delay(RETRY_MS);
        if (kind === "MOVED") await this.#assign(slot, slot, this.#linkTo(this.#nameIn(target)));
      }
    }
  }

  healthyPairFor(key: string): ClientPair | undefined {
    return this.#owners[slotOf(key)]?.healthy;
  }

  async check(): Promise<void> {
    await this.#refresh();
    if (this.#links.size === 0) throw new ErrorReply("CLUSTERDOWN No node serves any slot");
    const probes = Array.from(this.#links.values(), (link) => link.use((pair) => link.probe(pair)));
    await Promise.allSettled(probes);
    await Promise.all(probes);
  }

  close(): void {
    this.#isClosed = true;
    this.#informant.close();
    for (const link of this.#links.values()) link.close();
  }

  #refresh(): Promise<void> {
    this.#refreshing ??= this.#readSlots().finally(() => {
      this.#refreshing = undefined;
    });
    return this.#refreshing;
  }

  async #readSlots(): Promise<void> {
    const ranges = await this.#informant.ask<SlotRange[]>("CLUSTER", "SLOTS");
    const nameOfNode = ([host, port]: Node): string => nameOf(host, port, this.#seed);
    const names = new Set(ranges.flatMap(([, , ...nodes]) => nodes.map(nameOfNode)));
    this.#informant.candidates = [
      this.#seed,
      ...Array.from(names, (name) => addressAt(name, this.#seed)),
    ];
    await Promise.all(
      ranges.map(([first, last, primary]) =>
        this.#assign(first, last, this.#linkTo(nameOfNode(primary))),
      ),
    );
    // One that is cut off from the others keeps naming a primary that has been replaced.
    if (this.#isStale) this.#informant.moveOn();
    this.#isStale = false;

    const used = new Set(this.#owners);
    for (const [name, link] of this.#links) {
      if (used.has(link) || this.#proofs.size > 0) continue;
      link.close();
      this.#links.delete(name);
    }
  }

  async #assign(first: number, last: number, next: RedisLink): Promise<void> {
    const earlier = new Set(this.#owners.slice(first, last + 1));
    await Promise.all(
      Array.from(earlier, (link) => link && link !== next && this.#proofOf(link, next)),
    );
    this.#owners.fill(next, first, last + 1);
  }

  #proofOf(from: RedisLink, to: RedisLink): Promise<void> {
    const proofs = this.#proofs.get(from) ?? new Map<RedisLink, Promise<void>>();
    const proof =
      proofs.get(to) ??
      this.#prove(from, to).finally(() => {
        if (proofs.delete(to) && proofs.size === 0) this.#proofs.delete(from);
      });
    this.#proofs.set(from, proofs.set(to, proof));
    return proof;
  }

  /** Keys that one living primary has given to another are whole. A demotion is proven by the link itself. */
  async #prove(from: RedisLink, to: RedisLink): Promise<void> {
    if (from.healthy) {
      const identities = [from, to].map((link) => link.use((pair) => link.probe(pair)));
      const [source, target] = await Promise.all(identities).catch(() => []);
      if (source?.run && target && target.promotion !== source.replicationId)
        this.#shared.handovers.add(source, target.replicationId);
      await identities[0]?.catch(ignore);
    }
    await from.settled;
  }

  #nameIn(target: string): string {
    const colon = target.lastIndexOf(":");
    return nameOf(target.slice(0, colon), target.slice(colon + 1), this.#seed);
  }

  #linkTo(name: string): RedisLink {
    if (this.#isClosed) throw new Error("The connection to Redis is closed");
    const link =
      this.#links.get(name) ??
      new RedisLink({
        ...this.#shared,
        locate: () => addressAt(name, this.#seed),
        timeoutMs: this.#seed.timeoutMs,
        probeKey: undefined,
        onLoss: (error) => {
          this.#isStale = true;
          this.#shared.onLoss(error);
        },
      });
    this.#links.set(name, link);
    return link;
  }
}
