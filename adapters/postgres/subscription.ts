import type { BackplaneListener, Page, Retention } from "../../core/adapter.ts";

const MAX_WAITING_COMMENTS = 1000;

/** One listener's hold on a path. A notice only wakes it, and it then reads what is new from the table. */
export class PostgresSubscription {
  readonly retention: Retention;
  /** That of the last event that the listener was given. Empty until it has started. */
  position = "";
  clientCount = 0;
  readonly #read: (after: string | undefined) => Promise<Page>;
  readonly #listener: BackplaneListener;
  /** Comments wait here for the events that came before them. */
  #comments: string[] = [];
  #isWoken = false;
  #isReading = true;
  #isClosed = false;

  constructor(
    read: (after: string | undefined) => Promise<Page>,
    listener: BackplaneListener,
    retention: Retention,
  ) {
    this.#read = read;
    this.#listener = listener;
    this.retention = retention;
  }

  async start(): Promise<string> {
    const { head } = await this.#read(undefined);
    this.position = head;
    this.#isReading = false;
    if (this.#isWoken) this.wake();
    else this.#passComments();
    return head;
  }

  wake(): void {
    this.#isWoken = true;
    if (!this.#isReading) void this.#catchUp();
  }

  comment(text: string): void {
    if (this.#comments.length < MAX_WAITING_COMMENTS) this.#comments.push(text);
    if (!this.#isReading) this.#passComments();
  }

  fail(error: unknown): void {
    if (!this.#isClosed) this.#listener.onFailure(error);
  }

  close(): void {
    this.#isClosed = true;
  }

  async #catchUp(): Promise<void> {
    this.#isReading = true;
    try {
      while (this.#isWoken && !this.#isClosed) {
        this.#isWoken = false;
        const { head, events } = await this.#read(this.position);
        if (this.#isClosed) return;
        this.position = events?.at(-1)?.position ?? head;
        this.#isWoken ||= this.position !== head;
        if (events === undefined) this.#listener.onHead(head);
        else this.#listener.onEvents(events);
        this.#passComments();
      }
    } catch {
      // It stays behind, which the next poll finds. An outage is the monitor's to report.
    } finally {
      this.#isReading = false;
      this.#passComments();
    }
  }

  #passComments(): void {
    for (const text of this.#comments.splice(0))
      if (!this.#isClosed) this.#listener.onComment(text);
  }
}
