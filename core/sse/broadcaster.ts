import type { Jsonified } from "../base/jsonified.ts";
import type { EventOf } from "../contract/events.ts";
import type { PathsLike, RouteType, RouteTypesOf } from "../contract/route-types.ts";
import { ignore } from "../http/reply.ts";
import type { CompiledRoute } from "../routing/compile-route.ts";
import type { Route, Routes } from "../routing/route.ts";
import type { Hub } from "./broadcasting.ts";
import { checkEvent, checkSize, type SseEvent } from "./event.ts";
import { readHistory } from "./history.ts";

/** Sends to all clients of one path, on every instance. Its functions survive destructuring. */
export interface Broadcaster<Event = SseEvent> {
  /** The canonical path, without a query. */
  readonly resourcePath: string;
  /**
   * Resolves with the event's id once it is stored, and rejects if that was not confirmed.
   * Calls keep their order whether or not they are awaited. A failure is always logged.
   */
  readonly broadcast: (event: Event) => Promise<string>;
  /** Sends a comment to the clients of the moment. It is not stored. */
  readonly comment: (text: string) => Promise<void>;
  /** The events that history still holds, oldest first, each with its id. */
  readonly history: () => Promise<(Jsonified<Event> & { readonly id: string })[]>;
  /** About how many clients are listening, on all instances. */
  readonly clientCount: () => Promise<number>;
}

type EventsAt<Route, Path> =
  Route extends RouteType<"SSE", infer Template, infer In>
    ? Path extends PathsLike<Template>
      ? EventOf<In>
      : never
    : never;

type OrAnyEvent<Event> = [Event] extends [never] ? SseEvent : Event;

/** Gives the one broadcaster of a path, and throws if no SSE route matches it. */
export interface FindBroadcaster<Member = Routes> {
  <Path extends string>(path: Path): Broadcaster<OrAnyEvent<EventsAt<RouteTypesOf<Member>, Path>>>;
  /** Fills in the route's placeholders, so that a value with `/`, `?` or `%` stays one value. */
  <In>(
    route: Route<string, In>,
    params?: Readonly<Record<string, unknown>>,
  ): Broadcaster<EventOf<In>>;
}

export class PathBroadcaster implements Broadcaster {
  readonly resourcePath: string;
  readonly #route: CompiledRoute;
  readonly #hub: Hub;

  constructor(resourcePath: string, route: CompiledRoute, hub: Hub) {
    this.resourcePath = resourcePath;
    this.#route = route;
    this.#hub = hub;
  }

  get broadcast(): Broadcaster["broadcast"] {
    const { outbox, options, hooks } = this.#hub;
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
    const { outbox, options, hooks } = this.#hub;
    return (text) =>
      this.#send(() =>
        outbox.comment(this.resourcePath, text, checkSize(text, options.eventBytes)).then(() => {
          if (this.#isUnheard())
            hooks.didBroadcastSseComment?.(this.#route.info, "comment", 0, 0, 0);
        }),
      );
  }

  get history(): Broadcaster["history"] {
    return () => readHistory(this.#hub, this.resourcePath);
  }

  get clientCount(): Broadcaster["clientCount"] {
    return () => this.#hub.backplane.clientCount(this.resourcePath);
  }

  /** Where a path has clients, its topic reports the broadcast with their number. */
  #isUnheard(): boolean {
    return !this.#hub.hasTopic(this.resourcePath);
  }

  #send<Result>(start: () => Promise<Result>): Promise<Result> {
    let sending: Promise<Result>;
    this.#hub.isInUse = true;
    try {
      sending = start();
    } catch (error) {
      this.#hub.logError("A broadcast was refused", error, this.resourcePath);
      sending = Promise.reject(error);
    }
    // The failure is logged, so a caller who ignores it need not bring the process down.
    sending.catch(ignore);
    return sending;
  }
}
