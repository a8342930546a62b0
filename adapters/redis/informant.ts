import { ErrorReply } from "redis";
import { ignore, within } from "../../core/adapter.ts";
import { type Connection, connectionTo } from "./connection.ts";
import type { RedisAddress } from "./options.ts";

/** One connection for questions that any of several servers can answer, such as who the primary is. */
export class Informant {
  candidates: readonly RedisAddress[];
  #current: { readonly client: Connection; readonly connected: Promise<unknown> } | undefined;
  #turn = 0;
  #isClosed = false;

  constructor(candidates: readonly RedisAddress[]) {
    this.candidates = candidates;
  }

  /** Tries each server once. If none answers, it throws a refusal sooner than a failure to connect. */
  async ask<Answer>(...words: string[]): Promise<Answer> {
    const errors: unknown[] = [];
    // One more, since the connection that is kept may have died while its server lives.
    const tries = this.candidates.length + (this.#current ? 1 : 0);
    while (errors.length < tries && !this.#isClosed) {
      try {
        return await this.#askCurrent(words);
      } catch (error) {
        errors.push(error);
        this.moveOn();
      }
    }
    throw (
      errors.find((error) => error instanceof ErrorReply) ??
      errors.at(-1) ??
      new Error("The connection is closed")
    );
  }

  /** The next question goes to another server. */
  moveOn(): void {
    if (this.#current?.client.isOpen) this.#current.client.destroy();
    this.#current = undefined;
    this.#turn++;
  }

  close(): void {
    this.#isClosed = true;
    this.moveOn();
  }

  async #askCurrent<Answer>(words: string[]): Promise<Answer> {
    const address = this.candidates[this.#turn % this.candidates.length] as RedisAddress;
    if (this.#current === undefined) {
      const client = connectionTo(address).on("error", ignore);
      this.#current = { client, connected: client.connect() };
    }
    const { client, connected } = this.#current;
    const asking = connected.then(async () => ({
      answer: await client.sendCommand<Answer>(words),
    }));
    const outcome = await within(address.timeoutMs, asking);
    if (outcome) return outcome.answer;
    throw new Error(`Redis did not answer within ${address.timeoutMs} ms`);
  }
}
