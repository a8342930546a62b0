import { DurableObject } from "cloudflare:workers";
import type { CheckedEvent, Page, Retention } from "../../core/adapter.ts";
import { HEAD_HEADER, type HubMessage } from "./hub-protocol.ts";
import { SqliteLog } from "./sqlite-log.ts";

/** What a listener's socket remembers while the object hibernates. */
interface Attachment {
  readonly head: string;
  readonly retention?: Retention;
}

const attachmentOf = (socket: WebSocket | undefined): Attachment | undefined =>
  socket?.deserializeAttachment() ?? undefined;

/** So that a path whose history is short does not wake its hub all the time. */
const MIN_ALARM_MS = 60_000;

/**
 * One path's history and listeners. Export it from your Worker, and bind it as `SSE_HUB`.
 * @opaque
 */
export class SseHub extends DurableObject<object> {
  readonly #log = new SqliteLog(this.ctx.storage, attachmentOf(this.ctx.getWebSockets()[0])?.head);

  async append(
    events: readonly CheckedEvent[],
    retention: Retention,
    notAfter?: number,
  ): Promise<string[]> {
    if (notAfter !== undefined && Date.now() > notAfter)
      throw new Error("The events arrived too late to keep their order");
    const { stored, answers } = this.#log.append(events, retention);
    // The runtime holds these messages back until the rows are durable.
    if (stored.length > 0) this.#sendToAll({ events: stored });
    await this.#planCleanUp(retention);
    return answers;
  }

  comment(text: string): void {
    this.#sendToAll({ comment: text });
  }

  read(after: string | undefined, retention: Retention): Page {
    return this.#log.read(after, retention);
  }

  async keepHead(retention: Retention): Promise<string> {
    await this.#keep(retention);
    return this.#log.head;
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
    const { head } = this.#log;
    server.serializeAttachment({ head } satisfies Attachment);
    return new Response(null, { status: 101, webSocket: client, headers: { [HEAD_HEADER]: head } });
  }

  /** A listener sends its retention once its client is accepted. Until then nothing is stored for it. */
  override async webSocketMessage(socket: WebSocket, message: string | ArrayBuffer): Promise<void> {
    const retention: Retention = JSON.parse(message as string);
    socket.serializeAttachment({ ...attachmentOf(socket), retention });
    await this.#keep(retention);
  }

  override async webSocketClose(socket: WebSocket): Promise<void> {
    const retention = attachmentOf(socket)?.retention;
    socket.close();
    if (retention !== undefined) await this.#keep(retention);
  }

  /** Drops what has expired, and the whole object once it has neither history nor listeners. */
  override async alarm(): Promise<void> {
    const hasListeners = this.#listeners().length > 0;
    const { retention, usedAt } = this.#log.expire(hasListeners);
    const isIdle = !hasListeners && usedAt + retention.ms <= Date.now();
    if (isIdle) await this.#log.destroy();
    else await this.ctx.storage.setAlarm(Date.now() + Math.max(retention.ms, MIN_ALARM_MS));
  }

  async #keep(retention: Retention): Promise<void> {
    if (this.#log.keep(retention)) await this.#planCleanUp(retention);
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
