import type { Broadcaster } from "../contract/broadcaster.ts";
import type { Dismissible } from "../contract/dismissal.ts";
import type { SseEvent } from "../contract/events.ts";
import type { Routes } from "../contract/routes.ts";
import type { SseCloseReason } from "../contract/sse-connection.ts";
import type { Followed, FollowStart } from "./followed-paths.ts";

interface Sourced {
  /** The path that the event was broadcast on, if the stream follows several. */
  readonly path?: string;
}

/** What a handshake gets beside the context. The functions stay usable while the stream is open. */
export interface SseControls<Event = SseEvent, Stored = Event> extends Dismissible {
  /** The `Last-Event-ID` that the client sent, or else its `lastEventId` query parameter. */
  readonly lastEventId: string | undefined;
  /**
   * Whether the client will be sent all that it missed, and so needs no snapshot. If a handshake reads
   * this, a `gap` ends the stream, so that the next handshake can send one.
   */
  readonly resumed: boolean;
  /** Adds another SSE route's path to this stream. That route's handshake and interceptors do not run. */
  readonly follow: {
    (path: string | Pick<Broadcaster, "resourcePath">, options?: FollowStart): Promise<Followed>;
    (
      route: Routes,
      params?: Readonly<Record<string, unknown>>,
      options?: FollowStart,
    ): Promise<Followed>;
  };
  /** Sends to this client only, in front of any broadcast. After the close it does nothing. */
  readonly send: (event: Event) => void;
  /** Holds back the broadcast events that fail a test, replayed ones too. */
  readonly filter: (test: (event: Stored & Sourced) => boolean) => void;
  /** Gives this client its own version of each broadcast event. The id stays the same. */
  readonly transform: (rewrite: (event: Stored & Sourced) => Event | Stored) => void;
  /** Runs exactly once, however the stream ends, even if it is refused. */
  readonly onClose: (cleanup: (reason: SseCloseReason) => unknown) => void;
  /** Ends the stream. A browser will reconnect. */
  readonly close: () => void;
}
