import type { Jsonified } from "../base/jsonified.ts";
import type { EventOf, SseEvent } from "./events.ts";
import type { PathsLike, PlaceholdersOf, RouteType, RouteTypesOf } from "./route-types.ts";
import type { RouteShape as Route, Routes } from "./routes.ts";

/** How one event is stored. */
export interface BroadcastOptions {
  /** Makes a retry safe. While history holds an event with this key, a repeat stores nothing and gives the same id. */
  readonly key?: string | undefined;
  /** With `postgresBackplane`: the `pg` client of an open transaction. Clients get the event if and only if that commits. */
  readonly transaction?: { query(text: string, values: unknown[]): Promise<unknown> } | undefined;
}

/** Sends to all clients of one path, on every instance. Its functions survive destructuring. */
export interface Broadcaster<Event = SseEvent> {
  /** The canonical path, without a query. */
  readonly resourcePath: string;
  /**
   * Resolves with the event's id once it is stored, and rejects if that was not confirmed.
   * Calls keep their order whether or not they are awaited. A failure is always logged.
   */
  readonly broadcast: {
    (event: Event, options?: BroadcastOptions): Promise<string>;
    // So that it fits as a callback which is given other arguments, as by `events.map`.
    (event: Event): Promise<string>;
  };
  /**
   * Stores each event and then an end, whether or not a client is there. It resolves once the end is
   * stored. If the events throw, readers are told, and it rejects. A failure is always logged.
   */
  readonly pipe: (events: AsyncIterable<Event> | (() => AsyncIterable<Event>)) => Promise<void>;
  /** An id for this moment. A client that gives it as `lastEventId` gets every later event. */
  readonly position: () => Promise<string>;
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

/** The app's SSE paths that end as this one does, which have the placeholders of its groups too. */
type WholePaths<Route, Line> = Line extends `${string} ${infer Path}`
  ? Route extends RouteType<"SSE", infer Whole extends `${string}${Path}`>
    ? Whole
    : never
  : never;

/** A route's own placeholders. Its groups may have more, which only the app's type can tell. */
type ParamsFor<Line extends string, Member> = Readonly<Record<PlaceholdersOf<Line>, unknown>> &
  ([WholePaths<RouteTypesOf<Member>, Line>] extends [never]
    ? Readonly<Record<string, unknown>>
    : { readonly [Name in PlaceholdersOf<WholePaths<RouteTypesOf<Member>, Line>>]?: unknown });

/** Gives the one broadcaster of a path, and throws if no SSE route matches it. */
export interface FindBroadcaster<Member = Routes> {
  <Path extends string>(path: Path): Broadcaster<OrAnyEvent<EventsAt<RouteTypesOf<Member>, Path>>>;
  /** Fills in the route's placeholders, so that a value with `/`, `?` or `%` stays one value. */
  <
    In,
    Line extends string = string,
    Params extends Readonly<Record<string, unknown>> = Record<string, unknown>,
  >(
    route: Route<Line, In>,
    params?: string extends keyof Params ? Params : ParamsFor<Line, Member>,
  ): Broadcaster<EventOf<In>>;
}

/** Whether this instance can store and deliver events just now. */
export type BackplaneHealth =
  { readonly ok: true } | { readonly ok: false; readonly error: unknown };
