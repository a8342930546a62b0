import { ErrorReply } from "redis";
import { type BackplaneListener, type CheckedEvent, chain, ignore } from "../../core/adapter.ts";
import type { ChannelListener, ClientPair } from "./client-pair.ts";
import type { Topology } from "./topology.ts";

/** An instance of 0.1.0 sends no `db`. */
type Message = { db?: number } & (
  | { after: string; nonce: string; events: CheckedEvent[] }
  | { comment: string }
);

export interface SubscriptionStore {
  readonly topology: Topology;
  readonly channel: string;
  readonly database: number;
  /** Writes a subscription's number of clients. Gives the path's head, and when to do it again. */
  renew(
    name: string,
    clientCount: number,
    isFirst: boolean,
  ): Promise<{ head: string; nextAt: number }>;
  readHead(): Promise<string>;
}

/** One listener's hold on a path's channel, across any number of lost connections. */
export class RedisSubscription implements ChannelListener {
  /** Resolves when the last change of the count has been written, or has failed. */
  counted: Promise<unknown> = Promise.resolve();
  /** By `performance.now()`. */
  renewAt = 0;

  readonly #name = crypto.randomUUID();
  readonly #store: SubscriptionStore;
  readonly #listener: BackplaneListener;
  #pair: ClientPair | undefined;
  /** The Redis whose history the listener is known to have followed without a break. */
  #followed: ClientPair["identity"];
  #clientCount = 0;
  #isCountDue = false;
  #isCounted = false;
  #isRefreshing = false;
  #isClosed = false;

  constructor(store: SubscriptionStore, listener: BackplaneListener) {
    this.#store = store;
    this.#listener = listener;
  }

  async start(): Promise<void> {
    this.#followed = await this.#listen();
  }

  /** Makes up for a lost connection, and keeps the path's keys alive. It does nothing while neither is due. */
  refresh(): void {
    const current = this.#store.topology.healthyPairFor(this.#store.channel);
    if (current === undefined) return;
    const isBehind = this.#followed !== current.identity || this.#pair !== current;
    if (isBehind || this.renewAt <= performance.now()) this.#update(isBehind);
  }

  readonly onMoved = (): void => {
    this.#pair = undefined;
    this.#update(true);
  };

  get isReachable(): boolean {
    return this.#store.topology.healthyPairFor(this.#store.channel) !== undefined;
  }

  #update(isBehind: boolean): void {
    if (this.#isClosed || this.#isRefreshing) return;
    this.#isRefreshing = true;
    (isBehind ? this.#catchUp() : this.#renew())
      .then((head) => this.#isClosed || this.#listener.onHead(head))
      // Redis has refused this path. A connection that is lost is the monitor's to deal with.
      .catch((error) => isRefusal(error) && this.fail(error))
      .finally(() => {
        this.#isRefreshing = false;
      });
  }

  setClientCount(count: number): void {
    this.#clientCount = count;
    if (this.#isCountDue) return;
    this.#isCountDue = true;
    this.counted = this.counted.then(() => {
      this.#isCountDue = false;
      // A count that is lost is written again by the next refresh, or expires.
      return this.#renew().catch(ignore);
    });
  }

  fail(error: unknown): void {
    if (!this.#isClosed) this.#listener.onFailure(error);
  }

  close(): void {
    this.#isClosed = true;
    this.#unsubscribe();
  }

  async #catchUp(): Promise<string> {
    const identity = await this.#listen();
    const head = await this.#store.readHead();
    this.#followed = identity;
    this.setClientCount(this.#clientCount);
    return head;
  }

  async #renew(): Promise<string> {
    const { head, nextAt } = await this.#store.renew(
      this.#name,
      this.#clientCount,
      !this.#isCounted,
    );
    this.#isCounted = true;
    this.renewAt = nextAt;
    return head;
  }

  /** Subscribes, unless it already has on the present connection. */
  #listen(): Promise<ClientPair["identity"]> {
    return this.#store.topology.use(this.#store.channel, async (pair) => {
      if (pair !== this.#pair) {
        await pair.subscribe(this.#store.channel, this);
        this.#unsubscribe();
      }
      this.#pair = pair;
      if (this.#isClosed) this.#unsubscribe();
      return pair.identity;
    });
  }

  #unsubscribe(): void {
    void this.#pair?.unsubscribe(this.#store.channel, this);
  }

  readonly onMessage = (text: string): void => {
    if (this.#isClosed) return;
    try {
      const message: Message = JSON.parse(text);
      // All databases of a Redis share its channels.
      if (message.db !== undefined && message.db !== this.#store.database) return;
      if ("comment" in message) this.#listener.onComment(message.comment);
      else this.#listener.onEvents(chain(message.after, message.nonce, message.events));
    } catch (error) {
      this.#listener.onFailure(error);
    }
  };
}

function isRefusal(error: unknown): boolean {
  return error instanceof ErrorReply && /^(?:NOPERM|WRONGTYPE)/.test(error.message);
}
