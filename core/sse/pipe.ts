import { captureScope } from "../base/async-scope.ts";
import { attempt, ignore, within } from "../base/maybe-promise.ts";
import type { SseEvent } from "../contract/events.ts";
import { HttpError } from "../http/errors.ts";
import { type CheckedEvent, costOf, PAGE_BYTES } from "../platform/backplane.ts";
import type { Platform } from "../platform/platform.ts";
import type { Running } from "../platform/running-work.ts";
import { checkEvent } from "./event.ts";
import { MAX_BATCH_EVENTS } from "./outbox.ts";

/** How long a producer may be quiet before it stores a sign of life. */
const ALIVE_MS = 3000;
/** How long a batch is tried again. Its keys make that safe. */
const GIVE_UP_MS = 30_000;
const RETRY_MS = 500;
/** No key of an app's can start with a control character. */
const OWN_KEY = "\x02";

export interface PipeTarget {
  readonly platform: Platform;
  check(event: SseEvent): CheckedEvent;
  /** Stores all of the events or none, and gives the id of the first. */
  store(batch: readonly CheckedEvent[]): Promise<string>;
  logError(message: string, error: unknown): void;
}

/** Moves one producer's events into a path's history, each exactly once, and then says how it ended. */
export class Pipe implements Running {
  readonly #target: PipeTarget;
  #waiting: CheckedEvent[] = [];
  #waitingBytes = 0;
  readonly #name = crypto.randomUUID();
  #count = 0;
  /** Set once nothing more will be added. */
  #ending: { readonly failure?: { readonly error: unknown } } | undefined;
  #wakeStorer = ignore;
  #wakeReader = ignore;

  constructor(target: PipeTarget) {
    this.#target = target;
  }

  async run(events: AsyncIterable<SseEvent>): Promise<void> {
    const { running } = this.#target.platform;
    const iterator = events[Symbol.asyncIterator]();
    const inScope = captureScope();
    const listing = running?.add(this);
    try {
      await this.#claimPath();
      void this.#read(() => inScope(() => iterator.next()));
      await this.#storeAll();
      if (this.#ending?.failure) throw this.#ending.failure.error;
    } catch (error) {
      this.#end({ error });
      // It is not awaited, since a generator that is waiting ends only after that wait.
      attempt(() => inScope(() => iterator.return?.()), ignore as () => undefined);
      this.#target.logError("A pipe failed", error);
      throw error;
    } finally {
      listing?.cancel();
    }
  }

  cut(reason: HttpError): void {
    this.#end({ error: reason });
  }

  /** Readers could not tell the events of two producers apart. */
  async #claimPath(): Promise<void> {
    const id = this.#name;
    if ((await this.#store([{ ...mark("start"), id, key: OWN_KEY }])) !== id)
      throw new HttpError(409, "This path has already been given a pipe.");
  }

  async #read(next: () => Promise<IteratorResult<SseEvent>>): Promise<void> {
    try {
      while (this.#ending === undefined) {
        const { done, value } = await next();
        if (done) return this.#end();
        if (value?.id !== undefined)
          throw new TypeError("A piped event cannot have an id of its own");
        if (this.#ending === undefined) this.#add({ ...this.#target.check(value), pipe: "event" });
        if (this.#waiting.length < MAX_BATCH_EVENTS && this.#waitingBytes < PAGE_BYTES) continue;
        await new Promise<void>((resolve) => {
          this.#wakeReader = resolve;
        });
      }
    } catch (error) {
      this.#end({ error });
    }
  }

  async #storeAll(): Promise<void> {
    while (this.#ending === undefined || this.#waiting.length > 0) {
      if (this.#waiting.length === 0) {
        const added = new Promise<void>((resolve) => {
          this.#wakeStorer = resolve;
        });
        await within(ALIVE_MS, added);
        if (this.#waiting.length === 0) this.#add(mark("alive"));
      }
      const batch = this.#waiting.splice(0);
      this.#waitingBytes = 0;
      this.#wakeReader();
      await this.#store(batch);
    }
  }

  async #store(batch: readonly CheckedEvent[]): Promise<string> {
    const givenUpAt = Date.now() + GIVE_UP_MS;
    for (;;) {
      try {
        return await this.#target.store(batch);
      } catch (error) {
        const mayPass = error instanceof HttpError && error.status === 503;
        if (!mayPass || Date.now() > givenUpAt || this.#target.platform.running?.isCutOff)
          throw error;
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  }

  #add(event: CheckedEvent): void {
    this.#waiting.push({ ...event, key: `${OWN_KEY}${this.#name.slice(0, 8)}:${++this.#count}` });
    this.#waitingBytes += costOf(event);
    this.#wakeStorer();
  }

  #end(failure?: { readonly error: unknown }): void {
    if (this.#ending !== undefined) return;
    this.#ending = { failure };
    this.#add(failure ? mark("failure", describe(failure.error)) : mark("end"));
    this.#wakeReader();
  }
}

function mark(pipe: CheckedEvent["pipe"], data: unknown = ""): CheckedEvent {
  return { ...checkEvent({ event: "pipe", data }, Number.POSITIVE_INFINITY), pipe };
}

/** Only an `HttpError`'s message was written for clients. */
function describe(error: unknown): { status: number; message?: string } {
  const isShown = error instanceof HttpError && error.status !== 500;
  return isShown ? { status: error.status, message: error.message } : { status: 500 };
}
