import { ignore } from "../../core/adapter.ts";

const MAX_CHECK_MS = 2500;
const RECONNECT_MS = 250;
/** After this many checks' time without a good one, clients are better off on another instance. */
const CHECKS_BEFORE_GIVING_UP = 8;

export interface HealthListener {
  /** Rejects unless the store works. */
  check(): Promise<void>;
  didFail(error: unknown): void;
  didStayDown(error: unknown): void;
}

/** Checks a store regularly, and often while it is down. */
export class HealthMonitor {
  outage: { readonly error: unknown } | undefined;
  readonly #listener: HealthListener;
  readonly #periodMs: number;
  #timer: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #checking: Promise<void> | undefined;
  /** Counted in ticks, so that a pause of this process does not pass for one of the store. */
  #ticksSinceGood = 0;

  constructor(timeoutMs: number, listener: HealthListener) {
    this.#periodMs = Math.min(timeoutMs / 2, MAX_CHECK_MS);
    this.#listener = listener;
  }

  start(): void {
    this.#timer ??= setInterval(() => this.#tick(), this.#periodMs).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
    clearTimeout(this.#retry);
    this.#timer = undefined;
  }

  check(): Promise<void> {
    this.#checking ??= this.#listener.check().then(
      () => {
        this.#checking = undefined;
        this.outage = undefined;
        this.#ticksSinceGood = 0;
      },
      (error) => {
        this.#checking = undefined;
        this.fail(error);
        throw error;
      },
    );
    return this.#checking;
  }

  /** Reports an outage once, however many attempts fail. */
  fail(error: unknown): void {
    if (this.#timer === undefined) return;
    if (this.outage === undefined) this.#listener.didFail(error);
    this.outage = { error };
    clearTimeout(this.#retry);
    this.#retry = setTimeout(
      () => this.check().catch(ignore),
      RECONNECT_MS * (1 + Math.random()),
    ).unref();
  }

  #tick(): void {
    if (++this.#ticksSinceGood >= CHECKS_BEFORE_GIVING_UP) {
      this.outage ??= { error: new Error("The store has stopped answering") };
      this.#listener.didStayDown(this.outage.error);
    }
    this.check().catch(ignore);
  }
}
