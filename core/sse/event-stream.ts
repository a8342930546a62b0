import { captureScope } from "../base/async-scope.ts";
import { attempt, within } from "../base/maybe-promise.ts";
import type { Context } from "../contract/context.ts";
import type { SseEvent } from "../contract/events.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import { HttpError } from "../http/errors.ts";
import { Reply } from "../http/reply.ts";
import { FIRST_CHUNK_MS } from "../responses/body-preview.ts";
import { DeferredResult } from "../responses/deferred-result.ts";
import { statusOf } from "../responses/error-reply.ts";
import { Connection } from "./connection.ts";
import { checkEvent, SSE_HEADERS, toEventIterable } from "./event.ts";
import { failureFrame } from "./failure-frame.ts";
import { Frame } from "./frame.ts";

/** Events for one request alone. */
export class EventStream<Event extends SseEvent = SseEvent> extends DeferredResult {
  readonly events: AsyncIterable<Event>;
  /** @internal */
  private readonly inScope = captureScope();

  /** @internal */
  constructor(events: AsyncIterable<Event>) {
    super();
    this.events = events;
  }

  /** @internal */
  override async toReply(context: Context): Promise<Reply> {
    const { inScope } = this;
    const connection = new Connection(exchangeOf(context));
    const iterator = this.events[Symbol.asyncIterator]();
    connection.onClose(() => inScope(() => iterator.return?.()));
    connection.checkCapacity();

    const nextFrame: NextFrame = async () => {
      const { done, value } = await inScope(() => iterator.next());
      return done
        ? undefined
        : Frame.ofEvent(checkEvent(value, connection.options.eventBytes, "any"));
    };
    const first = nextFrame();
    await within(FIRST_CHUNK_MS, first);
    connection.source = { onOpen: () => void pump(first, nextFrame, connection) };
    return new Reply(200, SSE_HEADERS, connection);
  }
}

/**
 * Answers one request, of any method, with the events that a generator yields. It is asked for
 * more only as fast as the client reads, and is ended when the client leaves. Nothing is stored.
 *
 * @example
 * get("/count", () =>
 *   eventStream(async function* () {
 *     for (const data of ["one", "two"]) yield { data };
 *   }),
 * );
 */
export function eventStream<const Event extends SseEvent>(
  events: AsyncIterable<Event> | (() => AsyncIterable<Event>),
): EventStream<Event> {
  return new EventStream(toEventIterable("eventStream", events));
}

type NextFrame = () => Promise<Frame | undefined>;

async function pump(
  first: ReturnType<NextFrame>,
  next: NextFrame,
  connection: Connection,
): Promise<void> {
  try {
    for (let frame = await first; frame !== undefined; frame = await next()) {
      connection.push(frame);
      await connection.drained();
      if (!connection.isWritable) return;
    }
    connection.end("completed");
  } catch (error) {
    if (connection.closeReason === undefined) endWithFailure(connection, error);
  }
}

/** An error that has a status is told to the client. Any other is logged, and cuts the stream. */
function endWithFailure(connection: Connection, error: unknown): void {
  const { exchange } = connection;
  const status = attempt(
    () => statusOf(error, exchange),
    () => 500,
  ) as number;
  if (status === 500 || (status > 500 && !(error instanceof HttpError)))
    exchange.logError("The event stream failed", error);
  if (status === 500) {
    // What was yielded before the failure is still written, and the cut then shows the failure.
    exchange.incoming.platform.nextTurn(() => connection.close("error", error));
    return;
  }
  connection.push(failureFrame(status, error, exchange));
  // Not cut, since clients throw away what they have not yet read of a broken response.
  connection.end("error");
}
