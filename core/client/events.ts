import { ClientError, toClientError } from "./client-error.ts";
import { type ArrivedEvent, type Cursor, EventReader } from "./event-reader.ts";

export interface ListenOptions {
  readonly signal?: AbortSignal | undefined;
  /** Starts after this event. */
  readonly lastEventId?: string | undefined;
  /** How long the server may be silent, heartbeats included, before the connection counts as lost. 60 s by default. */
  readonly silenceMs?: number;
  /** Hears why a connection failed, before the next attempt. */
  readonly onRetry?: (error: unknown) => void;
}

/** What a client carries from one connection to the next. */
interface Progress extends Cursor {
  /** The connections in a row that have said nothing. */
  failures?: number;
}

const MAX_RETRY_MS = 30_000;
/** The statuses that say "later", unlike a refusal. */
const PASSING = [408, 429, 502, 503, 504];

/** The events of one connection. `watch` is given each read, and may time it. */
export async function* readEvents(
  body: ReadableStream<Uint8Array>,
  headers: Headers,
  cursor: Progress = {},
  watch: <Value>(read: Promise<Value>) => Promise<Value> = (read) => read,
): AsyncGenerator<ArrivedEvent, void> {
  const reader = body.getReader();
  const events = new EventReader(cursor);
  try {
    for (let read = await watch(reader.read()); !read.done; read = await watch(reader.read())) {
      cursor.failures = 0;
      yield* events.feed(read.value);
      const { failure } = events;
      if (failure) {
        const { status, body } = failure;
        const problem = { type: "about:blank", title: "", status, ...(body as object) };
        throw new ClientError({ status, headers }, problem, body);
      }
    }
  } finally {
    reader.cancel().catch(() => undefined);
  }
}

interface Connector {
  sharedHeaders(): Promise<HeadersInit | undefined>;
  prepare(
    shared: HeadersInit | undefined,
    signal: AbortSignal,
    headers: Record<string, unknown>,
  ): Request;
  send(request: Request): Promise<Response>;
}

/** The events of as many connections as it takes. */
export async function* listen(
  { sharedHeaders, prepare, send }: Connector,
  { signal, lastEventId, silenceMs = 60_000, onRetry }: ListenOptions,
): AsyncGenerator<ArrivedEvent, void> {
  const cursor: Progress = { id: lastEventId };
  while (!signal?.aborted) {
    const attempt = new AbortController();
    const abort = (): void => attempt.abort();
    const watch = <Value>(waiting: Promise<Value>): Promise<Value> => {
      const timer = setTimeout(abort, Math.min(silenceMs, 2 ** 31 - 1));
      return waiting.finally(() => clearTimeout(timer));
    };
    let isPreparing = false;
    let isOpen = false;
    signal?.addEventListener("abort", abort);
    try {
      signal?.throwIfAborted();
      const shared = await sharedHeaders();
      isPreparing = true;
      const request = prepare(shared, attempt.signal, {
        accept: "text/event-stream",
        "last-event-id": cursor.id,
      });
      isPreparing = false;
      const response = await watch(send(request));
      if (response.status === 204) return;
      if (
        !response.ok ||
        !response.body ||
        !response.headers.get("content-type")?.startsWith("text/event-stream")
      ) {
        throw await toClientError(response);
      }
      isOpen = true;
      for await (const event of readEvents(response.body, response.headers, cursor, watch)) {
        if (signal?.aborted) return;
        yield event;
      }
    } catch (error) {
      // A value that cannot be sent will not get better.
      if (isPreparing) throw error;
      // A failure that the stream itself tells of is its end, whatever the status.
      if (error instanceof ClientError && (isOpen || !PASSING.includes(error.status))) throw error;
      if (!signal?.aborted) onRetry?.(error);
    } finally {
      signal?.removeEventListener("abort", abort);
      abort();
    }
    await pause(backOffMs(cursor), signal);
    cursor.failures = (cursor.failures ?? 0) + 1;
  }
}

/** Doubles with each failure, and is spread so that clients do not all come back at once. */
function backOffMs({ retryMs = 500, failures = 0 }: Progress): number {
  const doubled = Math.min(Math.max(retryMs, 1) * 2 ** failures, MAX_RETRY_MS);
  return Math.max(doubled, retryMs) * (0.75 + Math.random() / 2);
}

function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal?.aborted ? 0 : ms);
    signal?.addEventListener("abort", end);
  });
}
