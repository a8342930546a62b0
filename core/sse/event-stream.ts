import { isAsyncIterable } from "../base/streams.ts";
import type { Context } from "../contract/context.ts";
import type { SseEvent } from "../contract/events.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import { Reply } from "../http/reply.ts";
import { DeferredResult } from "../responses/deferred-result.ts";
import { Connection, SSE_HEADERS } from "./connection.ts";
import { checkEvent } from "./event.ts";
import { Frame } from "./frame.ts";

/** Events for one request alone. */
export class EventStream<Event extends SseEvent = SseEvent> extends DeferredResult {
  readonly events: AsyncIterable<Event>;

  /** @internal */
  constructor(events: AsyncIterable<Event>) {
    super();
    this.events = events;
  }

  /** @internal */
  override toReply(context: Context): Reply {
    const connection = new Connection(exchangeOf(context));
    const iterator = this.events[Symbol.asyncIterator]();
    connection.onClose(() => iterator.return?.());
    connection.checkCapacity();
    connection.source = { onOpen: () => void pump(iterator, connection) };
    return new Reply(200, SSE_HEADERS, connection);
  }
}

/**
 * Answers one request, of any method, with the events that a generator yields. It is asked for
 * more only as fast as the client reads, and is ended when the client leaves. Nothing is stored.
 */
export function eventStream<const Event extends SseEvent>(
  events: AsyncIterable<Event> | (() => AsyncIterable<Event>),
): EventStream<Event> {
  const iterable = typeof events === "function" ? events() : events;
  if (!isAsyncIterable(iterable))
    throw new TypeError("eventStream() needs an async generator or iterable");
  return new EventStream(iterable);
}

async function pump(iterator: AsyncIterator<SseEvent>, connection: Connection): Promise<void> {
  try {
    while (connection.isWritable) {
      const { done, value } = await iterator.next();
      if (done) break;
      connection.push(Frame.ofEvent(checkEvent(value, connection.options.eventBytes, "any")));
      await connection.drained();
    }
    connection.end("completed");
  } catch (error) {
    if (connection.closeReason !== undefined) return;
    connection.exchange.logError("The event stream failed", error);
    // What was yielded before the failure is still written, and the cut then shows the failure.
    connection.exchange.incoming.platform.nextTurn(() => connection.close("error", error));
  }
}
