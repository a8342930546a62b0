import { captureScope } from "../base/async-scope.ts";
import { byteLength } from "../base/byte-length.ts";
import type { Bytes } from "../base/bytes.ts";
import { attempt, isPromise } from "../base/maybe-promise.ts";
import { Queue } from "../base/queue.ts";
import type { Link } from "../base/ring.ts";
import type { WebSocketCloseReason } from "../contract/collector.ts";
import type { WebSocketOptions } from "../contract/connection-options.ts";
import type { RouteContext } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { LongLivedConnection } from "../exchange/views.ts";
import type { Reply } from "../http/reply.ts";
import type { OpenConnections } from "../platform/open-connections.ts";
import type { Running } from "../platform/running-work.ts";
import type { Ticking } from "../platform/ticker.ts";
import {
  ABNORMAL,
  GOING_AWAY,
  INTERNAL_ERROR,
  type StandardSocket,
  TOO_LARGE,
  TRY_AGAIN_LATER,
  type Transport,
  type Upgrade,
} from "../platform/upgrade.ts";
import type { Socket, SocketClose, WebSocketEndpoint } from "./endpoint.ts";
import { createOpenSockets } from "./options.ts";
import { createSocket } from "./socket.ts";
import type { SocketState } from "./socket-state.ts";
import { bindStandardSocket } from "./standard-socket.ts";

/** What a queued message is taken to cost beside its data, so that empty ones are bounded too. */
const MESSAGE_OVERHEAD_BYTES = 128;

const CLOSED_BY_APP: readonly WebSocketCloseReason[] = [
  "server_closed",
  "error",
  "disconnected",
  "expired",
];

const sizeOf = (data: string | Bytes): number =>
  typeof data === "string" ? byteLength(data) : data.byteLength;

/** One WebSocket, from its handshake to its one close. */
export class SocketConnection
  implements SocketState, Upgrade, LongLivedConnection, Running, Ticking
{
  readonly exchange: FeatureView;
  readonly options: WebSocketOptions;
  readonly protocol: string | undefined;
  readonly releases: Set<() => void> = new Set();
  endpoint: WebSocketEndpoint = {};
  transport: Transport | undefined;
  ending: SocketClose | undefined;

  readonly #sockets: OpenConnections<WebSocketOptions>;
  readonly #socket: Socket;
  /** The callbacks that have not started. None throws or rejects. */
  readonly #jobs = new Queue<{ readonly run: () => unknown; readonly size: number }>();
  #isRunningJob = false;
  readonly #inScope = captureScope();
  #openedAt = 0;
  #listing: Link<Running> | undefined;
  #silentMs = 0;
  #isPinged = false;

  constructor(exchange: FeatureView, protocol: string | undefined) {
    this.exchange = exchange;
    this.protocol = protocol;
    this.#sockets = exchange.app.singleton(createOpenSockets);
    this.options = this.#sockets.options;
    this.#socket = createSocket(this);

    const refusal = this.#sockets.refusalAt(this.#sockets.count + 1);
    if (refusal !== undefined) throw refusal;
    this.#sockets.count++;
    exchange.upgrade = this;
    exchange.setConnection(this);
  }

  get #context(): RouteContext {
    return this.exchange.context as RouteContext;
  }

  isOpenedBy({ status }: Reply): boolean {
    return status === 101;
  }

  discard(): void {
    this.closed(ABNORMAL, "");
  }

  adopt(socket: StandardSocket): Transport {
    return bindStandardSocket(socket, this);
  }

  opened(transport: Transport): void {
    if (this.ending !== undefined) return;
    const { incoming, settings } = this.exchange;
    this.transport = transport;
    this.#openedAt = performance.now();
    if ((transport.ping && this.options.pingMs > 0) || incoming.platform.leases)
      this.#sockets.ticker.add(this, incoming.platform);
    settings.hooks.didOpenWebSocket?.(this.#context);
    // An endpoint that could not open is in no state to go on, whatever it makes of the error.
    this.#post(() => this.endpoint.open?.(this.#socket), { isFatal: true });
    if (this.ending === undefined) this.#listing = incoming.platform.running?.add(this);
  }

  received(data: string | Bytes): void {
    if (this.ending !== undefined) return;
    const { messageBytes, receiveQueueBytes } = this.options;
    const bytes = sizeOf(data);
    this.ponged();
    if (bytes > messageBytes) {
      this.close(TOO_LARGE, `websocket.messageBytes is ${messageBytes}`, "message_too_large");
    } else if (this.#jobs.bytes > receiveQueueBytes) {
      this.close(
        TRY_AGAIN_LATER,
        `websocket.receiveQueueBytes is ${receiveQueueBytes}`,
        "receive_queue_full",
      );
    } else {
      this.exchange.settings.hooks.didReceiveWebSocketMessage?.(this.#context, bytes);
      this.#post(() => this.#deliver(data), { bytes: bytes + MESSAGE_OVERHEAD_BYTES });
    }
  }

  ponged(): void {
    this.#silentMs = 0;
    this.#isPinged = false;
  }

  send(data: string | Bytes): boolean {
    const { transport } = this;
    if (transport === undefined || this.ending !== undefined) return false;
    const { sendQueueBytes } = this.options;
    if (transport.bufferedBytes() > sendQueueBytes) {
      this.close(TRY_AGAIN_LATER, `websocket.sendQueueBytes is ${sendQueueBytes}`, "slow_client");
      // The close frame is behind all that the client is not reading.
      transport.terminate?.();
      return false;
    }
    transport.send(data);
    this.exchange.settings.hooks.didSendWebSocketMessage?.(this.#context, sizeOf(data));
    return true;
  }

  close(code: number, reason: string, cause: WebSocketCloseReason): void {
    if (this.ending !== undefined) return;
    this.ending = { code, reason, cause };
    this.transport?.close(code, reason);
    this.#finalize(this.ending);
  }

  closed(code: number, reason: string, cause?: WebSocketCloseReason, error?: unknown): void {
    if (this.ending !== undefined) return;
    this.ending = {
      code,
      reason,
      cause: cause ?? (code === ABNORMAL ? "connection_lost" : "client_closed"),
    };
    if (error !== undefined && this.transport)
      this.#post(() => this.endpoint.error?.(this.#socket, error), { isLast: true });
    this.#finalize(this.ending);
  }

  finish(): void {
    this.close(GOING_AWAY, "The server is stopping", "server_stopping");
  }

  cut(): void {
    this.finish();
  }

  get restMs(): number {
    return this.options.pingMs || Number.POSITIVE_INFINITY;
  }

  expire(): void {
    if (this.ending !== undefined) return;
    this.ending = { code: ABNORMAL, reason: "", cause: "connection_lost" };
    this.#sockets.count--;
    this.#announceEnd(this.ending);
  }

  tick(elapsedMs: number): void {
    // It was taken for killed, and is not.
    if (this.ending !== undefined) {
      this.#sockets.ticker.delete(this);
      this.transport?.close(TRY_AGAIN_LATER, "");
      return;
    }
    if (this.transport?.ping === undefined) return;
    this.#silentMs += elapsedMs;
    // One tick more, since the first may come right after the peer spoke.
    if (this.#silentMs <= this.options.pingMs) return;
    this.#silentMs = 0;
    if (this.#isPinged) {
      this.closed(ABNORMAL, "", "dead_peer");
      this.transport?.terminate?.();
    } else {
      this.#isPinged = true;
      this.transport?.ping?.();
    }
  }

  fail(message: string, error: unknown): void {
    this.exchange.logError(message, error);
    this.close(INTERNAL_ERROR, "", "error");
  }

  /** What arrived before the peer or the server closed is still delivered, but not once the app has closed. */
  #deliver(data: string | Bytes): unknown {
    if (this.ending !== undefined && CLOSED_BY_APP.includes(this.ending.cause)) return undefined;
    // This message may hold the credentials for a tag.
    this.exchange.checkedSince = Date.now();
    return this.endpoint.message?.(this.#socket, data);
  }

  #finalize(ending: SocketClose): void {
    const { exchange } = this;
    this.#sockets.count--;
    if (this.transport === undefined) return;

    this.#sockets.ticker.delete(this);
    this.#listing?.cancel();
    exchange.abort(new DOMException("The WebSocket has closed", "AbortError"));
    this.#announceEnd(ending);
  }

  #announceEnd(ending: SocketClose): void {
    const { exchange } = this;
    const { platform } = exchange.incoming;
    for (const release of this.releases) release();
    exchange.settings.hooks.didCloseWebSocket?.(
      this.#context,
      performance.now() - this.#openedAt,
      ending.cause,
      ending.code,
    );
    this.#post(() => this.endpoint.close?.(this.#socket, ending), { isLast: true });
    platform.waitUntil(new Promise((resolve) => this.#enqueue(() => resolve(undefined))));
  }

  #post(callback: () => unknown, { bytes = 0, isFatal = false, isLast = false }): void {
    const fail = (error: unknown): void => this.fail("A WebSocket callback failed", error);
    const recover = (error: unknown): unknown => {
      if (isLast || this.endpoint.error === undefined) return fail(error);
      if (isFatal) this.close(INTERNAL_ERROR, "", "error");
      return attempt(() => this.endpoint.error?.(this.#socket, error), fail);
    };
    this.#enqueue(() => attempt(callback, recover), bytes);
  }

  #enqueue(run: () => unknown, size = 0): void {
    this.#jobs.push({ run, size });
    if (!this.#isRunningJob) this.#runJobs();
  }

  /** One after another, and without a promise while they make none. */
  #runJobs(): void {
    this.#isRunningJob = true;
    for (let job = this.#jobs.shift(); job !== undefined; job = this.#jobs.shift()) {
      const outcome = this.#inScope(job.run);
      if (isPromise(outcome)) {
        outcome.then(() => this.#runJobs());
        return;
      }
    }
    this.#isRunningJob = false;
  }
}
