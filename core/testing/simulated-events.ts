import { type ArrivedEvent, EventReader } from "../client/event-reader.ts";
import { HttpError } from "../http/errors.ts";
import { isEventStream } from "../http/media-type.ts";
import type { Problem } from "../http/problem.ts";

/** `data` is the text that was sent, or the value if its route declares its events. */
export type SimulatedEvent = ArrivedEvent;

/** The events of one stream. Leaving a loop over them, or disposing of them, disconnects. */
export type SimulatedEvents = AsyncIterableIterator<SimulatedEvent, undefined> & AsyncDisposable;

export async function toRefusal(response: Response, wanted: string): Promise<Error> {
  if (response.status >= 400) return new HttpError(response.status, await response.text());
  await response.body?.cancel();
  return new TypeError(`The answer is a ${response.status}, but not ${wanted}`);
}

export async function readEvents(response: Response): Promise<SimulatedEvents> {
  if (response.body === null || !isEventStream(response)) {
    throw await toRefusal(response, "an event stream");
  }

  const reader = response.body.getReader();
  const parser = new EventReader({});
  const parsed: SimulatedEvent[] = [];

  const events: SimulatedEvents = {
    async next() {
      for (;;) {
        const event = parsed.shift();
        if (event !== undefined) return { done: false, value: event };
        const { status, body } = parser.failure ?? {};
        if (status) throw new HttpError(status, (body as Problem).detail ?? JSON.stringify(body));
        const { done, value } = await reader.read();
        if (done) return { done, value: undefined };
        parsed.push(...parser.feed(value));
      }
    },
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
    [Symbol.asyncIterator]: () => events,
    [Symbol.asyncDispose]: () => reader.cancel(),
  };
  return events;
}
