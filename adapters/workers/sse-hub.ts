import { DurableObject } from "cloudflare:workers";
import type { CheckedEvent, Page, Retention, StoredEvent } from "../../core/adapter.ts";
import { SqliteLog } from "./sqlite-log.ts";

/** What the hub sends to each Worker request that listens. */
export type HubMessage = { events: StoredEvent[] } | { comment: string };

/** So that a path whose history is short does not wake its hub all the time. */
const MIN_ALARM_MS = 60_000;

/**
 * One path's history and listeners. Export it from your Worker, and bind it as `SSE_HUB`.
 * @opaque
 */
export class SseHub extends DurableObject<object> {
  readonly #log = new SqliteLog(this.ctx.storage);

  async append(events: readonly CheckedEvent[], retention: Retention): Promise<string[]> {
    const stored = this.#log.append(events, retention);
    // The runtime holds these messages back until the rows are durable.
    this.#sendToAll({ events: stored });
    await this.#planCleanUp(retention);
    return stored.map(({ position }) => position);
  }

  comment(text: string): void {
    this.#sendToAll({ comment: text });
  }

  async read(after: string | undefined, retention: Retention): Promise<Page> {
    const page = this.#log.read(after, retention);
    await this.#planCleanUp(retention);
    return page;
  }

  locate(id: string): string | undefined {
    return this.#log.locate(id);
  }

  clientCount(): number {
    return this.#listeners().length;
  }

  /** Takes a listener's WebSocket, which stays open while the object hibernates. */
  override fetch(): Response {
    const { 0: client, 1: server } = new WebSocketPair();
    this.ctx.acceptWebSocket(server);
    return new Response(null, { status: 101, webSocket: client });
  }

  override webSocketClose(socket: WebSocket): void {
    socket.close();
  }

  /** Drops what has expired, and the whole object once it has neither history nor listeners. */
  override async alarm(): Promise<void> {
    const { retention, usedAt } = this.#log.expire();
    const isIdle = this.#listeners().length === 0 && usedAt + retention.ms <= Date.now();
    if (isIdle) await this.#log.destroy();
    else await this.ctx.storage.setAlarm(Date.now() + Math.max(retention.ms, MIN_ALARM_MS));
  }

  async #planCleanUp({ ms }: Retention): Promise<void> {
    const { storage } = this.ctx;
    if ((await storage.getAlarm()) === null) await storage.setAlarm(Date.now() + ms);
  }

  #listeners(): WebSocket[] {
    return this.ctx.getWebSockets().filter(({ readyState }) => readyState === WebSocket.OPEN);
  }

  #sendToAll(message: HubMessage): void {
    const text = JSON.stringify(message);
    for (const socket of this.#listeners()) {
      try {
        socket.send(text);
      } catch {
        // The socket has broken. Its listener sees that, and its client resumes from history.
      }
    }
  }
}
