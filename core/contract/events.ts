import type { ValueOf } from "../values/input-type.ts";

/** An event as an app writes it. */
export interface SseEvent<Data = unknown> {
  /** The name that clients listen for. `message` by default. */
  readonly event?: string;
  /** Text, or a value to send as JSON. */
  readonly data: Data;
  /** Replaces the id that the backplane would give. It must never be used twice on a path. */
  readonly id?: string;
  /** How long, in milliseconds, the client should wait before it reconnects. */
  readonly retry?: number;
}

export interface SseComment {
  readonly type: "comment" | "heartbeat";
  readonly text: string;
}

/** The events that may be sent on a route with these inputs. */
export type EventOf<In> = In extends { readonly events: infer Events }
  ? {
      [Name in keyof Events]: Omit<SseEvent<ValueOf<Events[Name]>>, "event"> &
        (Name extends "message" ? { readonly event?: Name } : { readonly event: Name });
    }[keyof Events]
  : SseEvent;
