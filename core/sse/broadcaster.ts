import { ignore } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import type { Broadcaster, BroadcastOptions } from "../contract/broadcaster.ts";
import type { SseEvent } from "../contract/events.ts";
import type { CompiledRoute } from "../exchange/seam.ts";
import type { CheckedEvent } from "../platform/backplane.ts";
import type { BackplaneLink } from "./backplane-link.ts";
import { type Channel, eventsUnavailable } from "./channel.ts";
import { checkEvent, checkField, checkSize, toEventIterable } from "./event.ts";
import { readHistory } from "./history.ts";
import { Pipe } from "./pipe.ts";
import { keepHead } from "./wrapped-backplanes.ts";

export class PathBroadcaster implements Broadcaster {
  readonly resourcePath: string;
  readonly #route: CompiledRoute;
  readonly #link: BackplaneLink;
  readonly #channel: Channel;

  constructor(resourcePath: string, route: CompiledRoute, link: BackplaneLink, channel: Channel) {
    this.resourcePath = resourcePath;
    this.#route = route;
    this.#link = link;
    this.#channel = channel;
  }

  get broadcast(): Broadcaster["broadcast"] {
    const { hooks } = this.#link;
    return (given: SseEvent, options?: BroadcastOptions) =>
      this.#send(() => {
        // Under map() or forEach(), the second argument is an index.
        const { key, transaction, ...unknown } = (typeof options === "object" && options) || {};
        refuseUnknown("option of broadcast", unknown);
        checkField("key", key);
        const event = key === undefined ? this.#check(given) : { ...this.#check(given), key };
        return this.#store(event, transaction).then((answer) => {
          if (this.#isUnheard()) hooks.didBroadcastSseEvent?.(this.#route.info, 0, 0, 0);
          return key === undefined ? (event.id ?? answer) : answer;
        });
      });
  }

  get pipe(): Broadcaster["pipe"] {
    const { resourcePath: path } = this;
    const link = this.#link;
    return (events) =>
      this.#send(() => {
        const pipe = new Pipe({
          platform: link.platform,
          check: (given) => this.#check(given),
          store: (batch) => link.outbox.appendTogether(path, batch, this.#channel.retention),
          logError: (message, error) => link.logError(message, error, path),
        });
        const running = pipe.run(toEventIterable("pipe", events));
        link.platform.waitUntil(running.catch(ignore));
        return running;
      });
  }

  get comment(): Broadcaster["comment"] {
    const { outbox, options, hooks } = this.#link;
    return (text) =>
      this.#send(() =>
        outbox.comment(this.resourcePath, text, checkSize(text, options.eventBytes)).then(() => {
          if (this.#isUnheard())
            hooks.didBroadcastSseComment?.(this.#route.info, "comment", 0, 0, 0);
        }),
      );
  }

  get position(): Broadcaster["position"] {
    const channel = this.#channel;
    return () =>
      keepHead(channel.backplane, this.resourcePath, channel.retention).catch((cause) => {
        channel.reportFailure("read", cause, this.resourcePath);
        throw eventsUnavailable(cause);
      });
  }

  get history(): Broadcaster["history"] {
    return () => readHistory(this.#channel, this.resourcePath);
  }

  get clientCount(): Broadcaster["clientCount"] {
    return () => this.#link.backplane.clientCount(this.resourcePath);
  }

  #store(event: CheckedEvent, transaction: object | undefined): Promise<string> {
    const { resourcePath: path } = this;
    const { backplane, retention } = this.#channel;
    if (transaction === undefined) return this.#link.outbox.append(path, event, retention);
    if (backplane.appendWithin === undefined)
      throw new TypeError("Only postgresBackplane can store an event in a transaction");
    return backplane.appendWithin(transaction, path, event, retention).catch((error) => {
      this.#link.reportFailure("append", error, path);
      // The driver's own error, by whose code the caller knows whether to try the transaction again.
      throw error;
    });
  }

  #check(event: SseEvent): CheckedEvent {
    return checkEvent(event, this.#link.options.eventBytes, this.#route.endpoint.events);
  }

  /** Where a path has clients, its topic reports the broadcast with their number. */
  #isUnheard(): boolean {
    return !this.#link.hasTopic(this.resourcePath);
  }

  #send<Result>(start: () => Promise<Result>): Promise<Result> {
    let sending: Promise<Result>;
    this.#link.willBroadcast();
    try {
      sending = start();
    } catch (error) {
      this.#link.logError("A broadcast was refused", error, this.resourcePath);
      sending = Promise.reject(error);
    }
    // The failure is logged, so a caller who ignores it need not bring the process down.
    sending.catch(ignore);
    return sending;
  }
}
