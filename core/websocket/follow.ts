import type { Bytes } from "../base/bytes.ts";
import type { SseEvent } from "../contract/events.ts";
import { TRY_AGAIN_LATER } from "../platform/upgrade.ts";
import { BROADCASTING } from "../sse/broadcasting.ts";
import { CHUNK_BYTES, type Chunk, Frame } from "../sse/frame.ts";
import type { Receiver } from "../sse/topic.ts";
import type { SocketState } from "./socket-state.ts";

type Format = (event: SseEvent) => string | Bytes | undefined;

const MAX_FOLLOWED_PATHS = 100;
/** Not every runtime says when a socket has drained. */
const DRAIN_POLL_MS = 10;

/** The default message of each event, made once for all sockets. */
const messages = /* @__PURE__ */ new WeakMap<Frame, string>();

export function follow(
  connection: SocketState,
  path: string,
  lastEventId: string | undefined,
  format: Format | undefined,
): Promise<() => void> {
  const broadcasting = connection.exchange.app.find(BROADCASTING);
  if (broadcasting === undefined) throw new TypeError("The app has no SSE route to follow");
  if (connection.releases.size >= MAX_FOLLOWED_PATHS)
    throw new RangeError(`A socket follows at most ${MAX_FOLLOWED_PATHS} paths`);
  const resolved = broadcasting.paths.resolve(path);
  if (connection.ending !== undefined) return Promise.resolve(() => {});

  const membership = broadcasting.join(resolved.path, resolved.route.info);
  const receiver = new SocketReceiver(connection, format);
  function stop(): void {
    connection.releases.delete(stop);
    membership.leave();
  }
  connection.releases.add(stop);

  return membership.locate(lastEventId || undefined).then(
    (start) => {
      if (start === "gap") receiver.deliver({ frames: [Frame.ofGap(membership.position)] });
      membership.start(receiver);
      return stop;
    },
    (error) => {
      receiver.fail();
      throw error;
    },
  );
}

class SocketReceiver implements Receiver {
  readonly #connection: SocketState;
  readonly #format: Format | undefined;

  constructor(connection: SocketState, format: Format | undefined) {
    this.#connection = connection;
    this.#format = format;
  }

  deliver({ frames }: Pick<Chunk, "frames">): boolean {
    const connection = this.#connection;
    try {
      for (const frame of frames) {
        const message = this.#messageOf(frame);
        if (message !== undefined && !connection.send(message)) return false;
      }
      return true;
    } catch (error) {
      // Skipping the event would lose it silently.
      connection.fail("An event could not be formatted", error);
      return false;
    }
  }

  async drained(): Promise<void> {
    const connection = this.#connection;
    while (
      connection.ending === undefined &&
      (connection.transport?.bufferedBytes() ?? 0) > CHUNK_BYTES
    ) {
      await new Promise((resolve) => setTimeout(resolve, DRAIN_POLL_MS));
    }
  }

  fail(): void {
    this.#connection.close(
      TRY_AGAIN_LATER,
      "Events are not available just now",
      "backplane_failure",
    );
  }

  #messageOf(frame: Frame): string | Bytes | undefined {
    const { event } = frame;
    if (event === undefined) return undefined;
    if (this.#format !== undefined) return frame.decoded && this.#format(frame.decoded);

    let message = messages.get(frame);
    if (message === undefined) {
      const head = JSON.stringify({ event: event.event ?? "message", id: event.id });
      message = `${head.slice(0, -1)},"data":${event.isJson ? event.data : JSON.stringify(event.data)}}`;
      messages.set(frame, message);
    }
    return message;
  }
}
