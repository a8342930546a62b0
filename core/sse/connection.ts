import type { Bytes } from "../base/bytes.ts";
import { attempt, isPromise } from "../base/maybe-promise.ts";
import type { Link } from "../base/ring.ts";
import type { SseOptions } from "../contract/connection-options.ts";
import type { RouteContext, RouteInfo } from "../contract/context.ts";
import type {
  SseCloseReason,
  SseConnection,
  SseHandshakeFailureReason,
} from "../contract/sse-connection.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { LongLivedConnection } from "../exchange/views.ts";
import { LiveBody, type Sink } from "../http/live-body.ts";
import type { Reply } from "../http/reply.ts";
import type { OpenConnections } from "../platform/open-connections.ts";
import type { Running } from "../platform/running-work.ts";
import type { Ticking } from "../platform/ticker.ts";
import { CHUNK_BYTES, Chunk, Frame, heartbeatAt } from "./frame.ts";
import { createOpenStreams } from "./options.ts";
import { openAsStream } from "./stream-sink.ts";
import { Writer } from "./writer.ts";

/** What feeds a connection: a broadcaster's path, or a generator. */
export interface Source {
  onOpen(): void;
  /** Takes over ending the connection when the server stops. */
  onFinish?(): void;
  /** A frame to send in front of a heartbeat, if one is due. */
  onHeartbeat?(): Frame | undefined;
}

type Cleanup = (reason: SseCloseReason) => unknown;

/** One event stream, from its handshake to its one close. */
export class Connection
  extends LiveBody
  implements SseConnection, LongLivedConnection, Running, Ticking
{
  readonly exchange: FeatureView;
  readonly route: RouteInfo;
  readonly options: SseOptions;
  source: Source | undefined;
  establishedAt = 0;
  closeReason: SseCloseReason | undefined;
  /** Set by a handshake that knows better than its status why it failed. */
  failureReason: SseHandshakeFailureReason | undefined;

  readonly #streams: OpenConnections<SseOptions>;
  readonly #writer: Writer;
  #cleanups: Cleanup[] = [];
  /** Set while the queue is being written out before the close. */
  #endReason: SseCloseReason | undefined;
  #isFlushDue = false;
  #listing: Link<Running> | undefined;
  #onDrained: (() => void) | undefined;

  /** The exchange holds it, so that it is closed whatever is answered in its place. */
  constructor(exchange: FeatureView) {
    super();
    this.exchange = exchange;
    this.route = this.context.route;
    this.#streams = exchange.app.singleton(createOpenStreams);
    this.options = this.#streams.options;
    this.#writer = new Writer(
      this,
      exchange.settings.hooks,
      exchange.incoming.platform.capabilities.writeTiming,
    );
    this.#streams.count++;
    exchange.settings.hooks.willEstablishSseConnection?.(this.context);
    exchange.setConnection(this);
  }

  get context(): RouteContext {
    return this.exchange.context as RouteContext;
  }

  get eventsWritten(): number {
    return this.#writer.eventsWritten;
  }

  /** Whether it still takes frames. */
  get isWritable(): boolean {
    return this.closeReason === undefined && this.#endReason === undefined;
  }

  isOpenedBy(reply: Reply): boolean {
    // Middleware may have opened it, to send it through a stream of its own.
    return reply.body === this || (this.establishedAt > 0 && reply.body instanceof ReadableStream);
  }

  checkCapacity(): void {
    const refusal = this.#streams.refusalAt(this.#streams.count);
    if (refusal === undefined) return;
    this.failureReason = "capacity";
    throw refusal;
  }

  /** Sends a chunk that is already a whole turn's worth, and tells whether the client still counts. */
  deliver(chunk: Chunk): boolean {
    if (!this.isWritable) return false;
    this.#writer.send(chunk);
    if (this.#writer.isBlocked) this.#streams.ticker.reschedule(this);
    return this.#isWithinBurst();
  }

  /** Sends a frame together with the others of this turn. */
  push(frame: Frame): void {
    if (!this.isWritable) return;
    this.#writer.enqueue(new Chunk([frame]));
    if (!this.#isWithinBurst() || this.#isFlushDue || this.#writer.sink === undefined) return;
    this.#isFlushDue = true;
    this.exchange.incoming.platform.nextTurn(() => {
      this.#isFlushDue = false;
      this.#flush();
    });
  }

  /** Resolves once little is queued, or the connection has closed. */
  drained(): Promise<void> {
    return new Promise((resolve) => {
      const earlier = this.#onDrained;
      this.#onDrained = earlier ? () => [earlier(), resolve()] : resolve;
      this.#wakeIfDrained();
    });
  }

  /** Runs once, when the connection closes; at once if it has. */
  onClose(cleanup: Cleanup): void {
    // Unlike push, concat leaves no spare room, which adds up over many idle clients.
    if (this.closeReason === undefined) this.#cleanups = this.#cleanups.concat(cleanup);
    else this.#runCleanup(cleanup, this.closeReason);
  }

  /** Writes what is queued, and then closes. */
  end(reason: SseCloseReason): void {
    if (!this.isWritable) return;
    this.#endReason = reason;
    this.#flush();
  }

  override open(sink: Sink): void {
    if (this.closeReason !== undefined) {
      sink.cut();
      return;
    }
    const { incoming, settings } = this.exchange;
    const { platform } = incoming;
    this.establishedAt = performance.now();
    this.#writer.sink = sink;
    this.#streams.ticker.add(this, platform);
    settings.hooks.didEstablishSseConnection?.(this);

    const { retryMs } = this.options;
    if (retryMs > 0) this.#writer.enqueue(new Chunk([Frame.ofField("retry", Math.ceil(retryMs))]));
    this.exchange.onAbort((reason) =>
      this.close(this.exchange.isDisconnect(reason) ? "client_left" : "error", reason),
    );
    this.#flush();
    if (this.isWritable) this.source?.onOpen();
    if (this.closeReason === undefined) this.#listing = platform.running?.add(this);
  }

  override toStream(): ReadableStream<Bytes> {
    return openAsStream(this, this.exchange);
  }

  override resume(): void {
    this.#writer.isBlocked = false;
    this.#flush();
  }

  override discard(): void {
    if (this.establishedAt === 0) this.close("refused");
  }

  finish(): void {
    if (this.source?.onFinish) this.source.onFinish();
    else this.end("server_stopping");
  }

  cut(error: Error): void {
    this.close("server_stopping", error);
  }

  get restMs(): number {
    return this.#writer.isBlocked ? 0 : this.options.heartbeatMs || Number.POSITIVE_INFINITY;
  }

  expire(): void {
    if (this.closeReason !== undefined) return;
    const { hooks } = this.exchange.settings;
    this.closeReason = "client_left";
    this.#streams.count--;
    hooks.willTerminateSseConnection?.(this, "client_left", undefined);
    hooks.didTerminateSseConnection?.(
      this,
      performance.now() - this.establishedAt,
      "client_left",
      undefined,
    );
    for (const cleanup of this.#cleanups.splice(0)) this.#runCleanup(cleanup, "client_left");
  }

  tick(elapsedMs: number, now: number): void {
    const writer = this.#writer;
    // It was taken for killed, and is not. Its client has to come back.
    if (this.closeReason !== undefined) {
      this.#streams.ticker.delete(this);
      writer.sink?.cut();
      return;
    }
    const { heartbeatMs, queueBytes, stallMs } = this.options;
    writer.quietMs += elapsedMs;
    if (writer.isBlocked) {
      const isWaitedFor = writer.queuedBytes > queueBytes || this.#endReason !== undefined;
      if (isWaitedFor && writer.quietMs > stallMs) this.close("slow_client");
    } else if (heartbeatMs > 0 && writer.quietMs >= heartbeatMs) {
      const heartbeat = heartbeatAt(now);
      const extra = this.source?.onHeartbeat?.();
      this.deliver(extra ? new Chunk([extra, ...heartbeat.frames]) : heartbeat);
    }
  }

  /** The one way out. What is still queued is lost to this connection, and the client sees it cut. */
  close(reason: SseCloseReason, error?: unknown): void {
    if (this.closeReason !== undefined) return;
    this.closeReason = reason;
    this.#streams.count--;
    if (this.#writer.sink === undefined) this.#reportFailedHandshake();
    else this.#terminate(this.#writer.sink, reason, error);

    this.#wakeIfDrained();
    for (const cleanup of this.#cleanups.splice(0)) this.#runCleanup(cleanup, reason);
  }

  #terminate(sink: Sink, reason: SseCloseReason, error: unknown): void {
    const { exchange } = this;
    const { hooks } = exchange.settings;
    const writer = this.#writer;
    hooks.willTerminateSseConnection?.(this, reason, error);
    this.#streams.ticker.delete(this);
    this.#listing?.cancel();
    writer.sink = undefined;

    if (reason === this.#endReason && writer.depth === 0) {
      sink.end();
      exchange.didStream();
    } else {
      const cause =
        error instanceof Error ? error : new Error(`The event stream was closed: ${reason}`);
      if (reason === "client_left") writer.failAll(cause);
      else writer.dropAll(reason === "slow_client" ? "queue_full" : "connection_cut");
      if (reason !== "client_left") sink.cut(reason === "slow_client");
      exchange.abort(cause);
      exchange.didFailToWrite(cause);
    }
    hooks.didTerminateSseConnection?.(this, performance.now() - this.establishedAt, reason, error);
  }

  #reportFailedHandshake(): void {
    const { reply, errors, settings } = this.exchange;
    const reason = this.failureReason ?? ((reply?.status ?? 500) < 500 ? "rejected" : "error");
    settings.hooks.didFailToEstablishSseConnection?.(this.context, reason, errors[0]);
  }

  #flush(): void {
    const writer = this.#writer;
    writer.flush();
    if (writer.isBlocked) this.#streams.ticker.reschedule(this);
    if (this.#endReason !== undefined && writer.sink !== undefined && writer.depth === 0) {
      this.close(this.#endReason);
    }
    this.#wakeIfDrained();
  }

  #isWithinBurst(): boolean {
    if (this.#writer.queuedBytes <= this.options.burstBytes) return true;
    this.close("slow_client");
    return false;
  }

  #wakeIfDrained(): void {
    if (this.closeReason === undefined && this.#writer.queuedBytes >= CHUNK_BYTES) return;
    this.#onDrained?.();
    this.#onDrained = undefined;
  }

  #runCleanup(cleanup: Cleanup, reason: SseCloseReason): void {
    const { exchange } = this;
    const running = attempt(
      () => cleanup(reason),
      (error) => exchange.logError("The clean-up of an event stream failed", error),
    );
    if (isPromise(running)) exchange.incoming.platform.waitUntil(running);
  }
}
