import { type BackplaneListener, type CheckedEvent, chain, ignore } from "../../core/adapter.ts";
import type { ClientPair, RedisLink } from "./redis-link.ts";

type Message = { after: string; nonce: string; events: CheckedEvent[] } | { comment: string };

/** Writes a subscription's number of clients, and gives the path's head. */
type Renew = (name: string, clientCount: number) => Promise<string>;

/** One listener's hold on a path's channel, across any number of lost connections. */
export class RedisSubscription {
  readonly #channel: string;
  /** Resolves when the last change of the count has been written, or has failed. */
  counted: Promise<unknown> = Promise.resolve();

  readonly #name = crypto.randomUUID();
  readonly #link: RedisLink;
  readonly #listener: BackplaneListener;
  readonly #renew: Renew;
  #pair: ClientPair | undefined;
  #clientCount = 0;
  #isCountDue = false;
  #isClosed = false;

  constructor(channel: string, link: RedisLink, listener: BackplaneListener, renew: Renew) {
    this.#channel = channel;
    this.#link = link;
    this.#listener = listener;
    this.#renew = renew;
  }

  /** Subscribes, unless it already has on the present connection. */
  listen(): Promise<void> {
    return this.#link.use(async (pair) => {
      if (pair === this.#pair || this.#isClosed) return;
      await pair.subscriber.subscribe(this.#channel, this.#onMessage);
      this.#pair = pair;
      if (this.#isClosed) await this.#unsubscribe();
    });
  }

  /** Keeps the path's keys alive, and lets the listener see whether it has missed anything. */
  async refresh(): Promise<void> {
    await this.listen();
    if (!this.#isClosed) this.#listener.onHead(await this.#renew(this.#name, this.#clientCount));
  }

  setClientCount(count: number): void {
    this.#clientCount = count;
    if (this.#isCountDue) return;
    this.#isCountDue = true;
    this.counted = this.counted.then(() => {
      this.#isCountDue = false;
      // A count that is lost is written again by the next refresh, or expires.
      return this.#renew(this.#name, this.#clientCount).catch(ignore);
    });
  }

  close(): void {
    this.#isClosed = true;
    void this.#unsubscribe();
  }

  async #unsubscribe(): Promise<void> {
    // This fails only on a connection that has gone, and its subscriptions with it.
    await this.#pair?.subscriber.unsubscribe(this.#channel, this.#onMessage).catch(ignore);
  }

  readonly #onMessage = (text: string): void => {
    if (this.#isClosed) return;
    try {
      const message: Message = JSON.parse(text);
      if ("comment" in message) this.#listener.onComment(message.comment);
      else this.#listener.onEvents(chain(message.after, message.nonce, message.events));
    } catch (error) {
      this.#listener.onFailure(error);
    }
  };
}
