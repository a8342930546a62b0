import { within } from "../../core/adapter.ts";
import type { ClientPair } from "./client-pair.ts";
import { addressAt, nameOf } from "./connection.ts";
import { Informant } from "./informant.ts";
import type { RedisAddress, RedisSetup } from "./options.ts";
import { type LinkSettings, RedisLink, type Work } from "./redis-link.ts";
import { keysOf, PROBE_PATH } from "./scripts.ts";
import type { Topology } from "./topology.ts";

/** One primary: at a fixed address, or wherever its Sentinels say. */
export class OnePrimary implements Topology {
  readonly #setup: RedisSetup;
  readonly #link: RedisLink;
  readonly #sentinels: Informant | undefined;
  /** What the Sentinels said when we connected. */
  #name: string | undefined;
  #following: Promise<unknown> | undefined;
  #areSentinelsAway = false;

  constructor(setup: RedisSetup, shared: Pick<LinkSettings, "handovers" | "onLoss">) {
    const { address, prefix, sentinel } = setup;
    this.#setup = setup;
    this.#sentinels =
      sentinel &&
      new Informant(sentinel.urls.map((url) => ({ ...address, url, credentials: undefined })));
    this.#link = new RedisLink({
      ...shared,
      locate: () => this.#locate(),
      timeoutMs: address.timeoutMs,
      probeKey: keysOf(prefix, PROBE_PATH)[0],
      isSharded: false,
    });
  }

  use<Result>(_key: string, work: Work<Result>): Promise<Result> {
    return this.#link.use(work);
  }

  /**
   * A replaced primary goes on taking writes for some seconds. Others learn of the new one from the
   * Sentinels, so a write after which those still name the old one comes before the new one's gap.
   */
  async write<Result>(_key: string, work: Work<Result>): Promise<Result> {
    if (this.#sentinels === undefined) return this.#link.use(work);
    let writtenTo: string | undefined;
    const result = await this.#link.use((pair, link) => {
      writtenTo = this.#name;
      return work(pair, link);
    });
    if (this.#areSentinelsAway) return result;
    const primary = await within(this.#setup.address.timeoutMs / 4, this.#follow());
    this.#areSentinelsAway = primary === undefined;
    if (primary === undefined || primary === writtenTo) return result;
    throw replacedBy(primary);
  }

  healthyPairFor(): ClientPair | undefined {
    return this.#link.healthy;
  }

  check(): Promise<void> {
    // Not awaited: a primary that works stays in use while the Sentinels are away.
    if (this.#sentinels && this.#link.healthy) {
      this.#following ??= this.#follow().then((primary) => {
        this.#areSentinelsAway = primary === undefined;
        this.#following = undefined;
      });
    }
    return this.#link.use(async (pair, link) => {
      await link.probe(pair);
      await link.continuity.mark(pair);
    });
  }

  close(): void {
    this.#link.close();
    this.#sentinels?.close();
  }

  async #locate(): Promise<RedisAddress> {
    const { address } = this.#setup;
    if (this.#sentinels === undefined) return address;
    this.#name = await this.#askSentinels(this.#sentinels);
    return addressAt(this.#name, address);
  }

  /** Leaves a primary that has been replaced. It gives the present one, if a Sentinel answers. */
  async #follow(): Promise<string | undefined> {
    const known = this.#name;
    const name = await this.#askSentinels(this.#sentinels as Informant).catch(() => undefined);
    if (name !== undefined && name !== known && known === this.#name)
      this.#link.leave(replacedBy(name));
    return name;
  }

  async #askSentinels(sentinels: Informant): Promise<string> {
    const { address, sentinel } = this.#setup;
    const words = ["SENTINEL", "GET-MASTER-ADDR-BY-NAME", sentinel?.name ?? ""];
    const found = await sentinels.ask<[host: string, port: string] | null>(...words);
    if (found !== null) return nameOf(...found, address);
    sentinels.moveOn();
    throw new Error(`The Sentinel knows no primary named "${sentinel?.name}"`);
  }
}

function replacedBy(primary: string): Error {
  return new Error(`The Sentinels have made ${primary} the primary`);
}
