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
/** A longer time between two answers counts as idle, and a shorter one as busy. */
const PAUSE_MS = 0.25;
/** Answers wait only once the server has been busy for this much longer than idle. With time to spare, it would only delay them. */
const BUSY_MS = 2;
/** Enough to outlast a garbage collection, which looks like a pause. */
const MAX_BUSY_MS = 8;

class Batch {
  readonly startedAt: number;
  release!: () => void;
  /** A promise, so that each answer is written in the async context of its own request. */
  readonly released = new Promise<void>((resolve) => {
    this.release = resolve;
  });

  constructor(startedAt: number) {
    this.startedAt = startedAt;
  }
}

let busyMs = 0;
let lastAnswerAt = Number.NEGATIVE_INFINITY;
let answersInTurn = 0;
let batch: Batch | undefined;

/** Has a busy server's answers leave in batches. The first of a turn always leaves at once. */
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
  const now = clock.now();
  const gapMs = now - lastAnswerAt;
  lastAnswerAt = now;
  busyMs = gapMs > PAUSE_MS ? Math.max(busyMs - gapMs, 0) : Math.min(busyMs + gapMs, MAX_BUSY_MS);
  if (answersInTurn === 0 && busyMs < BUSY_MS) return undefined;
  if (++answersInTurn === 1) {
    setImmediate(endTurn);
    return undefined;
  }
  batch ??= new Batch(now);
  const { released, startedAt } = batch;
  if (now - startedAt >= MAX_AGE_MS) releaseBatch();
  return released;
}

function endTurn(): void {
  // One client that asks again and again leaves no pause either, and has nobody to wait for.
  if (answersInTurn === 1) busyMs = 0;
  answersInTurn = 0;
  releaseBatch();
}

function releaseBatch(): void {
  batch?.release();
  batch?.released.then(noteWritten);
  batch = undefined;
}

/** The time that a batch takes to write is no pause. */
function noteWritten(): void {
  lastAnswerAt = clock.now();
}
