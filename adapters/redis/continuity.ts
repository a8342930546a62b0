import { setTimeout as delay } from "node:timers/promises";
import { ErrorReply } from "redis";
import { ignore } from "../../core/adapter.ts";
import type { ClientPair, RedisIdentity } from "./client-pair.ts";
import type { Handovers } from "./handovers.ts";

const FOLLOW_CHECKS = 20;
const FOLLOW_CHECK_MS = 50;
const MARK_MS = 3_600_000;

/** Collects proof that a restart or a change of primary has lost nothing. Without it, clients get a gap. */
export class Continuity {
  readonly #handovers: Handovers;
  /** Absent in a cluster, where a key does not stay on one node. */
  readonly #markKey: string | undefined;
  /** The Redis of the latest connection, if it has each write on disk before it answers. */
  #durable: RedisIdentity | undefined;
  #marksSent = 0;
  #latestMark = 0;

  constructor(handovers: Handovers, keyBase: string | undefined) {
    this.#handovers = handovers;
    this.#markKey = keyBase && `${keyBase}:mark:${crypto.randomUUID()}`;
  }

  /** A durable Redis that comes back with our latest mark has read its own files, and not a backup. */
  async didConnect(pair: ClientPair, identity: RedisIdentity): Promise<void> {
    if (this.#markKey === undefined) return;
    const before = this.#durable;
    // Hosted services forbid CONFIG.
    const settings = await pair.send<string[]>("CONFIG", "GET", "append*").catch(unlessRefused);
    const setting = (name: string): string | undefined => settings?.[settings.indexOf(name) + 1];
    const isDurable = setting("appendonly") === "yes" && setting("appendfsync") === "always";
    if (isDurable && before && before.run !== identity.run && !/[^0]/.test(identity.promotion)) {
      const mark = await pair.send<string | null>("GET", this.#markKey);
      if (mark !== null && Number(mark) >= this.#latestMark)
        this.#handovers.add(before, identity.replicationId);
    }
    this.#durable = isDurable ? identity : undefined;
    await this.mark(pair);
  }

  /** Marks how far a durable Redis has come. */
  async mark(pair: ClientPair): Promise<void> {
    if (this.#durable === undefined || this.#markKey === undefined) return;
    const mark = ++this.#marksSent;
    await pair.send("SET", this.#markKey, String(mark), "PX", String(MARK_MS)).then(() => {
      this.#latestMark = mark;
    }, ignore);
  }

  /** An old primary that follows the new one without a full copy had nothing that the new one lacks. */
  async didDemote(pair: ClientPair): Promise<void> {
    for (let check = 0; check < FOLLOW_CHECKS; check++) {
      const info = await pair.send<string>("INFO", "replication");
      const field = (name: string): string => info.split(`\n${name}:`)[1]?.split("\r")[0] ?? "";
      if (field("master_link_status") === "up") {
        if (pair.identity && /[^0]/.test(field("master_replid2")))
          this.#handovers.add(pair.identity, field("master_replid"));
        return;
      }
      await delay(FOLLOW_CHECK_MS);
    }
  }
}

function unlessRefused(error: unknown): undefined {
  if (!(error instanceof ErrorReply)) throw error;
}
