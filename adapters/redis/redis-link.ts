import { createClient, ErrorReply } from "redis";
import type { Script } from "./scripts.ts";

type Client = ReturnType<typeof createClient>;

/** The two connections that serve every path. If either fails, both are replaced. */
export interface ClientPair {
  readonly commands: Client;
  readonly subscriber: Client;
}

/**
 * Connects on demand and never repeats a command, since one whose answer was lost may have run.
 * A command that times out ends both connections: that is how a silently dead connection is found.
 */
export class RedisLink {
  readonly #url: string;
  readonly #timeoutMs: number;
  readonly #onLoss: (error: unknown) => void;
  #pair: ClientPair | undefined;
  #connecting: Promise<ClientPair> | undefined;

  constructor(url: string, timeoutMs: number, onLoss: (error: unknown) => void) {
    this.#url = url;
    this.#timeoutMs = timeoutMs;
    this.#onLoss = onLoss;
  }

  async use<Result>(work: (pair: ClientPair) => Promise<Result>): Promise<Result> {
    this.#connecting ??= this.#connect();
    const pair = await this.#connecting;
    return this.#inTime(pair, work(pair));
  }

  run<Result>(
    script: Script,
    keys: readonly string[],
    values: readonly (string | number)[],
  ): Promise<Result> {
    const rest = [String(keys.length), ...keys, ...values.map(String)];
    return this.use(async ({ commands }) => {
      try {
        return await commands.sendCommand<Result>(["EVALSHA", script.sha, ...rest]);
      } catch (error) {
        if (!(error instanceof ErrorReply && error.message.startsWith("NOSCRIPT"))) throw error;
        return commands.sendCommand<Result>(["EVAL", script.source, ...rest]);
      }
    });
  }

  close(): void {
    const pair = this.#pair;
    this.#pair = undefined;
    this.#connecting = undefined;
    for (const client of [pair?.commands, pair?.subscriber]) if (client?.isOpen) client.destroy();
  }

  async #connect(): Promise<ClientPair> {
    const create = (): Client =>
      createClient({
        url: this.#url,
        socket: { reconnectStrategy: false, connectTimeout: this.#timeoutMs },
      });
    const pair = { commands: create(), subscriber: create() };
    const clients = Object.values(pair);
    this.#pair = pair;
    for (const client of clients) client.on("error", (error) => this.#lose(pair, error));
    try {
      await this.#inTime(pair, Promise.all(clients.map((client) => client.connect())));
      return pair;
    } catch (error) {
      this.#lose(pair, error);
      throw error;
    }
  }

  #inTime<Result>(pair: ClientPair, work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const error = new Error(`Redis did not answer within ${this.#timeoutMs} ms`);
        reject(error);
        this.#lose(pair, error);
      }, this.#timeoutMs);
      const fail = (error: unknown): void => {
        reject(error);
        // After a failover the address leads to the new primary, but this connection to the old one.
        if (error instanceof ErrorReply && /\bREADONLY\b/.test(error.message))
          this.#lose(pair, error);
      };
      work.then(resolve, fail).finally(() => clearTimeout(timer));
    });
  }

  #lose(pair: ClientPair, error: unknown): void {
    if (pair !== this.#pair) return;
    this.close();
    this.#onLoss(error);
  }
}
