import type { Jsonified } from "../base/jsonified.ts";
import type { EventOf, SseEvent } from "./events.ts";
import type { PathsLike, RouteType, RouteTypesOf } from "./route-types.ts";
import type { RouteShape as Route, Routes } from "./routes.ts";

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
