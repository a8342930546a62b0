import type { RedisIdentity } from "./client-pair.ts";

const MAX_HANDOVERS = 64;

/** The changes of server that are proven to have lost nothing. After any other, clients get a gap. */
export class Handovers {
  #all: readonly { readonly run: string; readonly to: string }[] = [];

  /** `to` is the replication id of the server that now has what `from` had. */
  add(from: RedisIdentity, to: string): void {
    // A path may sit through several changes untouched, so earlier proofs carry on.
    const earlier = this.#all.filter((each) => each.to === from.replicationId);
    const runs = new Set([from.run, ...earlier.map(({ run }) => run)]);
    const others = this.#all.filter((each) => each.to !== to || !runs.has(each.run));
    this.#all = [...Array.from(runs, (run) => ({ run, to })), ...others].slice(0, MAX_HANDOVERS);
  }

  /** Those that lead to a server, each as `<old run>><its replication id>`. */
  leadingTo(server: RedisIdentity | undefined): string {
    return this.#all
      .filter(({ to }) => to === server?.replicationId)
      .map(({ run, to }) => `${run}>${to}`)
      .join();
  }
}
