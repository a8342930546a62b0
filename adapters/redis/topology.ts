import type { ClientPair } from "./client-pair.ts";
import type { Work } from "./redis-link.ts";

/** The primaries of a deployment, and which of them holds a key. */
export interface Topology {
  /** Runs work on the key's primary. It is run again only where that has refused it unseen. */
  use<Result>(key: string, work: Work<Result>): Promise<Result>;
  /** Like `use`, but rejects if the primary turns out to have been replaced, since the write is then lost. */
  write?<Result>(key: string, work: Work<Result>): Promise<Result>;
  /** The connections to the key's primary, unless those have failed. */
  healthyPairFor(key: string): ClientPair | undefined;
  /** Looks for changes, and probes every primary. It rejects if one does not work. */
  check(): Promise<void>;
  close(): void;
}
