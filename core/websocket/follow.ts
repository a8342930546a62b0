import type { Bytes } from "../base/bytes.ts";
import { attempt, ignore } from "../base/maybe-promise.ts";
import type { RouteContext } from "../contract/context.ts";
import type { SseEvent } from "../contract/events.ts";
import type { CheckedEvent } from "../platform/backplane.ts";
import { TRY_AGAIN_LATER } from "../platform/upgrade.ts";
import { BROADCASTING } from "../sse/broadcasting.ts";
import { ENDED } from "../sse/event-ids.ts";
import { failureBody } from "../sse/failure-frame.ts";
import { CHUNK_BYTES, Chunk, Frame } from "../sse/frame.ts";
import type { Membership } from "../sse/membership.ts";
import type { PipeEnd } from "../sse/pipe-watch.ts";
import { SkippedEvents } from "../sse/skipped-events.ts";
import type { Receiver } from "../sse/topic.ts";
import type { FollowOptions } from "./endpoint.ts";
import type { SocketState } from "./socket-state.ts";

type Format = (event: SseEvent) => string | Bytes | undefined;

export interface FollowRequest extends Omit<FollowOptions, "format"> {
  /** The app's own function, by which two calls are known to want the same. */
  readonly formatKey: unknown;
  readonly format: Format | undefined;
}

const MAX_FOLLOWED_PATHS = 100;
/** Not every runtime says when a socket has drained. */
const DRAIN_POLL_MS = 10;

/** The default message of each event, made once for all sockets. */
const messages = /* @__PURE__ */ new WeakMap<Frame, string>();

/** The paths that one socket follows, and has followed lately. */
export class FollowedPaths {
  activeCount = 0;
  readonly #connection: SocketState;
  /** The latest for each path, the oldest first. */
  readonly #receivers = new Map<string, SocketReceiver>();

  constructor(connection: SocketState) {
    this.#connection = connection;
  }

  /** Whether the client needs to be told which path a message is from. */
  get areSeveral(): boolean {
    return this.#receivers.size > 1;
  }

  follow(target: string, request: FollowRequest): Promise<() => void> {
    const connection = this.#connection;
    const broadcasting = connection.exchange.app.find(BROADCASTING);
    if (broadcasting === undefined) throw new TypeError("The app has no SSE route to follow");
    const { path, route } = broadcasting.paths.resolve(target);
    const earlier = this.#receivers.get(path);
    const isRepeat =
      earlier !== undefined &&
      earlier.request.lastEventId === request.lastEventId &&
      earlier.request.formatKey === request.formatKey;
    if (isRepeat && !earlier.isStopped) return earlier.following;
    if (this.activeCount >= MAX_FOLLOWED_PATHS)
      throw new RangeError(`A socket follows at most ${MAX_FOLLOWED_PATHS} paths`);
    if (connection.ending !== undefined) return Promise.resolve(ignore);

    // The id that the client came with is out of date once this socket has sent it more.
    const isSameId =
      earlier?.isStopped &&
      request.lastEventId &&
      earlier.request.lastEventId === request.lastEventId;
    const after = (isSameId && earlier.position) || request.lastEventId || undefined;
    const receiver = new SocketReceiver(
      connection,
      this,
      path,
      request,
      broadcasting.join(path, route.info),
    );
    this.#remember(path, receiver);
    receiver.start(after);
    return receiver.following;
  }

  #remember(path: string, receiver: SocketReceiver): void {
    this.#receivers.delete(path);
    this.#receivers.set(path, receiver);
    if (this.#receivers.size <= MAX_FOLLOWED_PATHS) return;
    const [oldest] = [...this.#receivers].find(([, { isStopped }]) => isStopped) ?? [];
    if (oldest !== undefined) this.#receivers.delete(oldest);
  }
}

class SocketReceiver implements Receiver {
  readonly request: FollowRequest;
  /** Resolves with the function that stops it, once no later event can be missed. */
  following: Promise<() => void> = Promise.resolve(ignore);
  /** The position after the last event that was sent or skipped. */
  position: string | undefined;
  isStopped = false;
  readonly #connection: SocketState;
  readonly #all: FollowedPaths;
  readonly #path: string;
  readonly #membership: Membership;
  readonly #skipped: SkippedEvents | undefined;
  #isPositionUntold = false;

  constructor(
    connection: SocketState,
    all: FollowedPaths,
    path: string,
    request: FollowRequest,
    membership: Membership,
  ) {
    this.#connection = connection;
    this.#all = all;
    this.#path = path;
    this.request = request;
    this.#membership = membership;
    if (request.positions)
      this.#skipped = new SkippedEvents(membership.channel, () => this.#tellPosition());
  }

  start(after: string | undefined): void {
    const [membership, stop] = [this.#membership, this.#stop];
    this.#connection.releases.add(stop);
    this.#all.activeCount++;
    this.following = membership.locate(after).then(
      (start) => {
        if (start === "ended") {
          this.endPipe({ position: membership.position, failure: undefined });
          return stop;
        }
        this.position = membership.position;
        this.#isPositionUntold = start === "fresh";
        if (start === "gap") this.deliver(new Chunk([Frame.ofGap(membership.position)]));
        if (this.request.positions) this.#tellPosition();
        membership.start(this);
        return stop;
      },
      (error) => {
        this.fail();
        throw error;
      },
    );
  }

  deliver(chunk: Chunk): boolean {
    if (!chunk.isPiped) return this.#deliverEvents(chunk);
    const { before, end } = this.#membership.hearPipe(chunk);
    const isTaken = this.#deliverEvents(before);
    if (end !== undefined && isTaken) this.endPipe(end);
    return isTaken;
  }

  endPipe({ position, failure }: PipeEnd): void {
    if (this.isStopped) return;
    const connection = this.#connection;
    this.position = position + ENDED;
    const head = JSON.stringify({ event: failure ? "error" : "end", id: this.position });
    const data = failure ? failureBody(failure.status, failure, connection.exchange) : '""';
    this.#stop();
    connection.send(this.#withPath(`${head.slice(0, -1)},"data":${data}}`));
  }

  readonly #stop = (): void => {
    this.isStopped = true;
    if (this.#connection.releases.delete(this.#stop)) this.#all.activeCount--;
    this.#membership.leave();
  };

  #deliverEvents(chunk: Chunk): boolean {
    const connection = this.#connection;
    try {
      for (const frame of chunk.frames) {
        if (frame.position === undefined || this.isStopped) continue;
        const message = frame.event && this.#messageOf(frame, frame.event);
        if (message !== undefined && !connection.send(message)) return false;
        if (frame.isGap)
          connection.exchange.settings.hooks.didSendSseGap?.(
            connection.exchange.context as RouteContext,
          );
        this.position = frame.position;
        this.#isPositionUntold = message === undefined;
      }
      if (this.#isPositionUntold) this.#skipped?.add(chunk);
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

  #tellPosition(): void {
    if (!this.#isPositionUntold || this.isStopped) return;
    this.#isPositionUntold = false;
    this.#connection.send(
      this.#withPath(
        JSON.stringify({ event: "position", id: this.#membership.idAt(this.position ?? "") }),
      ),
    );
  }

  #messageOf(frame: Frame, event: CheckedEvent): string | Bytes | undefined {
    const { format } = this.request;
    const toOwn = (): string | Bytes | undefined => format?.(frame.decoded as SseEvent);
    if (format !== undefined && !frame.isGap) return toOwn();
    // A format that was written for the app's own events must not swallow a gap, or fail on one.
    const own = format && (attempt(toOwn, () => undefined) as string | Bytes | undefined);
    if (own !== undefined) return own;

    let message = messages.get(frame);
    if (message === undefined) {
      const head = JSON.stringify({ event: event.event ?? "message", id: event.id });
      message = `${head.slice(0, -1)},"data":${event.isJson ? event.data : JSON.stringify(event.data)}}`;
      messages.set(frame, message);
    }
    return this.#withPath(message);
  }

  #withPath(message: string): string {
    return this.#all.areSeveral
      ? `${message.slice(0, -1)},"path":${JSON.stringify(this.#path)}}`
      : message;
  }
}
