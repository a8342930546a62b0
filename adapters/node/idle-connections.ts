import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import { OpenSockets } from "./open-sockets.ts";

const SWEEPS = 15;

interface Activity {
  bytes: number;
  quietSweeps: number;
}

/** The response that a connection is busy with. Node has no public way to ask. */
export function responseOn(socket: Duplex): ServerResponse | undefined {
  return (socket as { _httpMessage?: ServerResponse | null })._httpMessage ?? undefined;
}

/** Closes connections that have been quiet since their last response: never early, and a little late. */
export class IdleConnections {
  readonly #idleMs: number;
  readonly #watched = new OpenSockets<Activity>();
  #sweeper: NodeJS.Timeout | undefined;

  constructor(idleMs: number) {
    this.#idleMs = idleMs;
  }

  watch(socket: Socket): void {
    this.#watched.add(socket, { bytes: 0, quietSweeps: 0 });
    this.#sweeper ??= setInterval(() => this.#sweep(), this.#idleMs / SWEEPS).unref();
  }

  forget(socket: Socket): void {
    this.#watched.delete(socket);
  }

  #sweep(): void {
    for (const [socket, activity] of this.#watched) {
      // Before the first response, the time-out for headers applies.
      if (responseOn(socket) !== undefined || socket.bytesWritten === 0) continue;
      const bytes = socket.bytesRead + socket.bytesWritten;
      activity.quietSweeps = bytes === activity.bytes ? activity.quietSweeps + 1 : 0;
      activity.bytes = bytes;
      if (activity.quietSweeps >= SWEEPS) socket.destroy();
    }
    if (this.#watched.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}
