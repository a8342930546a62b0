import { setImmediate } from "node:timers";
import {
  clock,
  type Deliver,
  type Incoming,
  type MaybePromise,
  type Reply,
} from "../../core/adapter.ts";

// A busy server answers many requests in one turn of the event loop. If it goes back and forth
// between the app and the kernel, each finds the processor's caches filled by the other, and the
// peer is woken for each answer. So the answers of a turn wait for each other, and leave together.

/** A batch that is this old leaves with the next answer, so that slow handlers cannot hold it for long. */
const MAX_AGE_MS = 1;

class Batch {
  readonly startedAt = clock.now();
  release!: () => void;
  /** A promise, so that each answer is written in the async context of its own request. */
  readonly released = new Promise<void>((resolve) => {
    this.release = resolve;
  });
}

let hasAnsweredInTurn = false;
let batch: Batch | undefined;

/** Has answers leave in batches. The first of a turn leaves at once, so a quiet server holds nothing back. */
export function inBatches<Output>(deliver: Deliver<Output>): Deliver<MaybePromise<Output>> {
  return (reply, exchange) => {
    const released = mayWait(reply, exchange.incoming) ? joinBatch() : undefined;
    return released ? released.then(() => deliver(reply, exchange)) : deliver(reply, exchange);
  };
}

function mayWait({ body, status }: Reply, incoming: Incoming): boolean {
  // Bytes could be changed while they wait, and streams have a pace of their own.
  if (typeof body !== "string" && status !== 204) return false;
  // Over TLS, a client's half-close is seen in the same turn as its request, and ends the connection.
  return !incoming.isSecure && !incoming.platform.running?.isStopping;
}

function joinBatch(): Promise<void> | undefined {
  if (!hasAnsweredInTurn) {
    hasAnsweredInTurn = true;
    setImmediate(endTurn);
    return undefined;
  }
  batch ??= new Batch();
  const { released, startedAt } = batch;
  if (clock.now() - startedAt >= MAX_AGE_MS) releaseBatch();
  return released;
}

function endTurn(): void {
  hasAnsweredInTurn = false;
  releaseBatch();
}

function releaseBatch(): void {
  batch?.release();
  batch = undefined;
}
