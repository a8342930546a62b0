import { type Bytes, concatBytes, toBytes } from "../base/bytes.ts";
import type { Deadline } from "../base/deadline.ts";
import { ignore, type MaybePromise } from "../base/maybe-promise.ts";
import type { RequestReadFailureReason } from "../contract/collector.ts";
import { collect } from "../http/collect.ts";
import { BadRequestError, HttpError } from "../http/errors.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import type { Message, StreamedBody } from "../http/message.ts";
import type { Arrival } from "./proxy.ts";
import { reportUnreadable } from "./unreadable.ts";

const NO_BYTES = /* @__PURE__ */ new Uint8Array(0);

/** How much of what an interceptor has read is kept for the route. */
const MAX_KEPT_BYTES = 64 * 1024 * 1024;

const ALREADY_READ = "The request body was already read. Read request.clone() instead.";

/** What a body needs of its request. */
export interface BodyOwner extends Arrival {
  readonly href: string;
  readonly signal: AbortSignal;
  readonly limits: Limits;
  startDeadline(ms: number, onExpiry: () => void): Deadline;
}

/** The one way to a request's body, for inputs and `context.request` alike. It keeps the limits. */
export class RequestBody {
  /** Whether the app is waiting for the client just now. */
  isAwaited = false;
  /** Counts the arrivals of data, so that a time-out can tell an upload from a stall. */
  arrivals = 0;
  receivedBytes = 0;

  readonly #exchange: BodyOwner;
  readonly #message: Message;
  /** The body from before `wrapRequest`, which this one usually reads from. */
  readonly #source: RequestBody | undefined;
  #failure: HttpError | undefined;
  #request: Request | undefined;
  #bytes: Bytes | undefined;
  #reader: ReadableStreamDefaultReader<Bytes> | undefined;
  #isAbandoned = false;
  /** The chunks so far, for as long as a second reader may want them. */
  #kept: Bytes[] | undefined;
  #latestChunk: Bytes | undefined;
  #chunkCount = 0;
  #isComplete = false;
  #receiving: Promise<void> | undefined;

  constructor(exchange: BodyOwner, isHandedOver: boolean, source?: RequestBody) {
    this.#kept = isHandedOver ? undefined : [];
    this.#exchange = exchange;
    this.#message = exchange.message;
    this.#source = source;
  }

  /** Why the body could not be read, if it could not. */
  get failure(): HttpError | undefined {
    return this.#source?.failure ?? this.#failure;
  }

  get request(): Request {
    this.#request ??= this.requestAt(this.#exchange.href);
    return this.#request;
  }

  /** A new `Request` with the whole body. */
  requestAt(url: string): Request {
    const message = this.#message;
    const body = message.hasBody ? (this.#bytes ?? this.#limitedSource()) : null;
    return message.toRequest(url, body, this.#exchange.signal);
  }

  /** The body as it arrives, or `null` if there is none. */
  stream(): ReadableStream<Bytes> | null {
    this.handOver();
    if (this.#request?.bodyUsed) throw new TypeError(ALREADY_READ);
    return this.request.body;
  }

  /** The next interceptor gets the whole body, whatever this one has read of it. */
  renew(): boolean {
    const isTaken =
      this.#request !== undefined && (this.#request.bodyUsed || this.#request.body?.locked);
    if (!isTaken || this.#kept === undefined) return false;
    this.#request = undefined;
    return true;
  }

  /** The handler is next. It gets the whole body, whatever an interceptor has read of it. */
  handOver(): void {
    if (this.#source) this.#source.#stopKeeping();
    if (!this.renew() && this.#chunkCount === 0) this.#stopKeeping();
  }

  #stopKeeping(): void {
    if (this.#source) this.#source.#stopKeeping();
    if (!this.#isComplete) this.#kept = undefined;
  }

  /** Passes on the whole body, which must arrive within `limits.readMs`. */
  read<Result>(use: (bytes: Bytes) => MaybePromise<Result>): Promise<Result> {
    const inMemory = this.#message.hasBody ? this.#bytes : NO_BYTES;
    if (inMemory !== undefined) return Promise.resolve(inMemory).then(use);

    const store = (bytes: Bytes): MaybePromise<Result> => {
      this.#count(bytes.byteLength);
      this.#bytes = bytes;
      // The next Request is made from these bytes, so a signature over them can still be checked.
      this.#request = undefined;
      return use(bytes);
    };
    const isUntouched = this.#request === undefined && this.#chunkCount === 0;
    if (isUntouched && this.#message.declaredBytes !== undefined)
      return this.#wait(this.#message.readBody(), store);
    // With the chunks kept, a Request that an interceptor holds stays readable beside this.
    if (isUntouched) this.#kept = undefined;
    const isReplayed = isUntouched || this.#kept !== undefined;
    return this.#wait(isReplayed ? this.#collect() : collect(this.stream()), store);
  }

  async #collect(): Promise<Bytes> {
    const chunks: Bytes[] = [];
    for (let chunk = await this.#chunkAt(0); chunk; chunk = await this.#chunkAt(chunks.length))
      chunks.push(chunk);
    return concatBytes(chunks);
  }

  /** Reads no further than the first byte. */
  async isEmpty(): Promise<boolean> {
    while (this.receivedBytes === 0 && !this.#isComplete) {
      this.#receiving ??= this.#receive();
      await this.#receiving;
    }
    return this.receivedBytes === 0;
  }

  /** Whether reading has begun, and has not reached the end. */
  get isPartlyRead(): boolean {
    return this.#reader !== undefined || this.#source?.isPartlyRead === true;
  }

  /** Lets go of the rest. Whoever reads on gets an error, never a short body. */
  abandon(): void {
    this.#source?.abandon();
    this.#isAbandoned = true;
    this.#reader?.cancel().catch(ignore);
  }

  /** Each source gives the body from its start. */
  #limitedSource(): StreamedBody {
    let position = 0;
    return {
      isOnlyReader: () =>
        this.#kept === undefined && this.#reader === undefined && !this.#isComplete,
      pull: async (controller) => {
        const chunk = await this.#chunkAt(position++);
        if (chunk === undefined) controller.close();
        else controller.enqueue(chunk);
      },
      cancel: () => (this.#kept === undefined ? this.#reader?.cancel().catch(ignore) : undefined),
    };
  }

  /** Waits for it if it is the next one. Nothing at the end. */
  async #chunkAt(position: number): Promise<Bytes | undefined> {
    if (position === this.#chunkCount && !this.#isComplete) {
      this.#receiving ??= this.#receive();
      await this.#receiving;
    }
    if (position === this.#chunkCount) return undefined;
    const chunk = position === this.#chunkCount - 1 ? this.#latestChunk : this.#kept?.[position];
    if (chunk === undefined) throw new TypeError(ALREADY_READ);
    return chunk;
  }

  #receive(): Promise<void> {
    this.#reader ??= this.#message.openBody().getReader();
    return this.#wait(this.#reader.read(), ({ done, value }) => {
      if (this.#isAbandoned)
        throw new BadRequestError("The request was answered before its body was read.");
      if (done) {
        this.#reader = undefined;
        this.#isComplete = true;
      } else {
        this.#latestChunk = toBytes(value);
        this.#count(this.receivedBytes + this.#latestChunk.byteLength);
        this.#chunkCount++;
        if (this.receivedBytes > MAX_KEPT_BYTES) this.#kept = undefined;
        this.#kept?.push(this.#latestChunk);
      }
      // After a failure this stays, so that every later reader fails too.
      this.#receiving = undefined;
    });
  }

  #wait<Arrived, Result>(
    reading: Promise<Arrived>,
    accept: (arrived: Arrived) => MaybePromise<Result>,
  ): Promise<Result> {
    const { limits } = this.#exchange;
    this.isAwaited = true;
    return new Promise((resolve, reject) => {
      const fail = (error: HttpError, reason: RequestReadFailureReason): void => {
        deadline.cancel();
        this.isAwaited = false;
        reject(this.#fail(error, reason));
      };
      const deadline = this.#exchange.startDeadline(limits.readMs, () =>
        fail(new LimitError("readMs", limits), "timeout"),
      );
      reading.then(
        (arrived) => {
          deadline.cancel();
          this.isAwaited = false;
          // What arrives after the time-out must not reach the handler.
          if (this.#failure !== undefined) return reject(this.#failure);
          this.arrivals++;
          try {
            resolve(accept(arrived));
          } catch (error) {
            reject(error);
          }
        },
        (cause) =>
          fail(
            cause instanceof HttpError
              ? cause
              : new BadRequestError("The request body was cut short.", { cause }),
            "incomplete",
          ),
      );
    });
  }

  #count(receivedBytes: number): void {
    const { limits } = this.#exchange;
    this.receivedBytes = receivedBytes;
    if (receivedBytes > limits.bodyBytes)
      throw this.#fail(new LimitError("bodyBytes", limits), "too_large");
  }

  /** The first failure stands, and is the only one reported. */
  #fail(error: HttpError, reason: RequestReadFailureReason): HttpError {
    this.#failure = this.failure ?? reportUnreadable(this.#exchange, error, reason);
    return this.#failure;
  }
}
