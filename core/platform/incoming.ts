import type { StartDeadline } from "../base/deadline.ts";
import type { Env } from "../contract/context.ts";
import type { Message } from "../http/message.ts";
import type { Platform } from "./platform.ts";

/** A message, and the connection that it came on. Each adapter supplies its own. */
export interface Incoming extends Message {
  readonly platform: Platform;
  readonly remoteAddress: string | undefined;
  readonly env: Env;
  /** The target as the client sent it, where a mount or a bridge has changed `target`. */
  readonly rawTarget?: string;
  /** Whether the adapter can complete a WebSocket upgrade of this request. */
  readonly canUpgrade?: boolean;
  /** Present where a request has cheaper time-outs of its own than the platform's. */
  readonly timers?: { startDeadline: StartDeadline };
  /** Calls the listener once the client has left, at once if it already has. */
  onDisconnect(listener: () => void): void;
  /** Closes the connection of a client that has stopped reading, where that can be done. */
  cutStalled?(): void;
  /** Copies what the runtime forgets with the response, for code that runs after it. */
  retain(): void;
}
