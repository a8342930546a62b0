import type { Deadline } from "../base/deadline.ts";
import { andThen } from "../base/maybe-promise.ts";
import type { Link } from "../base/ring.ts";
import type { Exchange } from "../exchange/exchange.ts";
import type { HttpError } from "../http/errors.ts";
import { LimitError } from "../http/limits.ts";
import { plainProblem } from "../http/problem.ts";
import type { Reply } from "../http/reply.ts";
import type { Running } from "../platform/running-work.ts";
import { renderError } from "./render.ts";

/** Answers in place of a handler that has been silent for `limits.handlerMs`. */
export class HandlerTimeout implements Running {
  readonly #exchange: Exchange;
  readonly #answer: (reply: Reply) => void;
  readonly #listing: Link<Running> | undefined;
  #deadline: Deadline;
  #seenArrivals = 0;
  #error: LimitError | undefined;

  constructor(exchange: Exchange, answer: (reply: Reply) => void) {
    this.#exchange = exchange;
    this.#answer = answer;
    this.#deadline = this.#start();
    this.#listing = exchange.incoming.platform.running?.add(this);
  }

  cancel(): void {
    this.#deadline.cancel();
    this.#listing?.cancel();
  }

  cut(reason: HttpError): void {
    this.#exchange.abort(reason);
    this.#interrupt(plainProblem(reason.status, reason));
  }

  #start(): Deadline {
    const exchange = this.#exchange;
    return exchange.startDeadline(exchange.limits.handlerMs, () => this.#expire());
  }

  #expire(): void {
    const exchange = this.#exchange;
    if (this.#error !== undefined) {
      // The writer or middleware that was to pass the time-out on hangs too.
      this.#answer(plainProblem(this.#error.status, this.#error));
      return;
    }
    this.#deadline = this.#start();
    if (this.#isUploading()) return;

    this.#error = new LimitError("handlerMs", exchange.limits);
    exchange.logError("The handler ran out of time", this.#error);
    exchange.abort(this.#error);
    andThen(renderError(this.#error, exchange), (reply) => this.#interrupt(reply));
  }

  /** The answer goes out through whatever middleware is waiting for one. */
  #interrupt(reply: Reply): void {
    (this.#exchange.interrupters?.findLast(Boolean) ?? this.#answer)(reply);
  }

  /** Time spent on an upload is the client's, and `limits.readMs` bounds it. */
  #isUploading(): boolean {
    const body = this.#exchange.touchedBody;
    if (body === undefined) return false;
    const hasProgressed = body.arrivals > this.#seenArrivals;
    this.#seenArrivals = body.arrivals;
    return body.isAwaited || hasProgressed;
  }
}
