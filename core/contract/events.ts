import type { SseEvent } from "../sse/event.ts";
import type { ValueOf } from "../values/input-type.ts";
import type { Fields, Inputs } from "./inputs.ts";

export interface SseInputs extends Inputs {
  /** The route's events by name, with the type of each one's data. No other may be sent. */
  readonly events?: Fields;
}

/** The events that may be sent on a route with these inputs. */
export type EventOf<In> = In extends { readonly events: infer Events }
  ? {
      [Name in keyof Events]: Omit<SseEvent<ValueOf<Events[Name]>>, "event"> &
        (Name extends "message" ? { readonly event?: Name } : { readonly event: Name });
    }[keyof Events]
  : SseEvent;
