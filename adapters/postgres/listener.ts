import pg from "pg";
import { ignore } from "../../core/adapter.ts";
import { clientOptionsOf } from "./database.ts";
import type { PostgresSetup } from "./options.ts";
import { channelOf } from "./schema.ts";

/** A notice has at most 8,000 bytes, of which the path takes up to 200. */
const COMMENT_PART_LENGTH = 7000;

export interface Notices {
  /** A path has new events. */
  onWake(path: string): void;
  onComment(path: string, text: string): void;
  /** Notices may have been missed. */
  onLoss(error: unknown): void;
}

/** The notices that carry a comment. They arrive together and in order, since one transaction sends them. */
export function commentNotices(path: string, text: string): string[] {
  const encoded = Buffer.from(text).toString("base64");
  const count = Math.ceil(encoded.length / COMMENT_PART_LENGTH) || 1;
  return Array.from({ length: count }, (_, part) => {
    const slice = encoded.slice(part * COMMENT_PART_LENGTH, (part + 1) * COMMENT_PART_LENGTH);
    return `c ${path} ${count - part - 1} ${slice}`;
  });
}

/** The one connection that listens. It proves that it does by hearing notices of our own. */
export class Listener {
  readonly #setup: PostgresSetup;
  readonly #notices: Notices;
  readonly #name = crypto.randomUUID();
  #client: pg.Client | undefined;
  #comment = "";
  /** The echoes that were asked for since one was heard. */
  #unheardEchoes = 0;
  #isClosed = false;

  constructor(setup: PostgresSetup, notices: Notices) {
    this.#setup = setup;
    this.#notices = notices;
  }

  get isConnected(): boolean {
    return this.#client !== undefined;
  }

  /** Whether it has missed the last echo, as it does behind a pooler or on a connection that died silently. */
  get isDeaf(): boolean {
    return this.#unheardEchoes > 1;
  }

  /** The notice to send for the next echo. */
  askForEcho(): string {
    this.#unheardEchoes++;
    return `p ${this.#name}`;
  }

  async connect(): Promise<void> {
    this.#disconnect();
    if (this.#isClosed) return;
    const client = new pg.Client(clientOptionsOf(this.#setup, this.#setup.listenUrl));
    this.#client = client;
    client.on("notification", ({ payload = "" }) => this.#hear(payload));
    client.on("error", (error) => {
      if (this.#client !== client) return;
      this.#disconnect();
      this.#notices.onLoss(error);
    });
    try {
      await client.connect();
      await client.query(`LISTEN "${channelOf(this.#setup.schema)}"`);
    } catch (error) {
      if (this.#client === client) this.#disconnect();
      throw error;
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#disconnect();
  }

  #disconnect(): void {
    const client = this.#client;
    this.#client = undefined;
    this.#comment = "";
    client?.end().catch(ignore);
    // A goodbye waits for an answer, which a dead connection never gives.
    client?.connection.stream.destroy();
  }

  #hear(notice: string): void {
    const [kind, subject = "", partsLeft, part = ""] = notice.split(" ");
    if (kind === "e") this.#notices.onWake(subject);
    else if (kind === "p" && subject === this.#name) this.#unheardEchoes = 0;
    else if (kind === "c") {
      this.#comment += part;
      if (partsLeft !== "0") return;
      const text = Buffer.from(this.#comment, "base64").toString();
      this.#comment = "";
      this.#notices.onComment(subject, text);
    }
  }
}
