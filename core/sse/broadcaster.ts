import { ignore } from "../base/maybe-promise.ts";
import type { Broadcaster } from "../contract/broadcaster.ts";
import type { CompiledRoute } from "../exchange/seam.ts";
import type { Channel } from "./channel.ts";
import { checkEvent, checkSize } from "./event.ts";
import { readHistory } from "./history.ts";
import type { Outbox } from "./outbox.ts";

/** What a broadcaster needs of its app. */
export interface BroadcastSink extends Channel {
  readonly outbox: Outbox;
  willBroadcast(): void;
  hasTopic(path: string): boolean;
  logError(message: string, error: unknown, path?: string): void;
}

export class PathBroadcaster implements Broadcaster {
  readonly resourcePath: string;
  readonly #route: CompiledRoute;
  readonly #sink: BroadcastSink;

  constructor(resourcePath: string, route: CompiledRoute, sink: BroadcastSink) {
    this.resourcePath = resourcePath;
    this.#route = route;
    this.#sink = sink;
  }

  get broadcast(): Broadcaster["broadcast"] {
    const { outbox, options, hooks } = this.#sink;
    return (given) =>
      this.#send(() => {
        const event = checkEvent(given, options.eventBytes, this.#route.endpoint.events);
        return outbox.append(this.resourcePath, event).then((position) => {
          if (this.#isUnheard()) hooks.didBroadcastSseEvent?.(this.#route.info, 0, 0, 0);
          return event.id ?? position;
        });
      });
  }

  get comment(): Broadcaster["comment"] {
    const { outbox, options, hooks } = this.#sink;
    return (text) =>
      this.#send(() =>
        outbox.comment(this.resourcePath, text, checkSize(text, options.eventBytes)).then(() => {
          if (this.#isUnheard())
            hooks.didBroadcastSseComment?.(this.#route.info, "comment", 0, 0, 0);
        }),
      );
  }

  get history(): Broadcaster["history"] {
    return () => readHistory(this.#sink, this.resourcePath);
  }

  get clientCount(): Broadcaster["clientCount"] {
    return () => this.#sink.backplane.clientCount(this.resourcePath);
  }

  /** Where a path has clients, its topic reports the broadcast with their number. */
  #isUnheard(): boolean {
    return !this.#sink.hasTopic(this.resourcePath);
  }

  #send<Result>(start: () => Promise<Result>): Promise<Result> {
    let sending: Promise<Result>;
    this.#sink.willBroadcast();
    try {
      sending = start();
    } catch (error) {
      this.#sink.logError("A broadcast was refused", error, this.resourcePath);
      sending = Promise.reject(error);
    }
    // The failure is logged, so a caller who ignores it need not bring the process down.
    sending.catch(ignore);
    return sending;
  }
}
