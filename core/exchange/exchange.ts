import { clock } from "../base/clock.ts";
import { indexOrEnd } from "../base/text.ts";
import { mergeVary } from "../http/headers.ts";
import type { Limits } from "../http/limits.ts";
import type { Message } from "../http/message.ts";
import type { Reply } from "../http/reply.ts";
import { canonicalPath, plainPathLength, withoutTrailingSlash } from "../paths/canonical-path.ts";
import type { Pipeline } from "../pipeline/pipeline.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { Upgrade } from "../platform/upgrade.ts";
import type { CompiledRoute } from "../routing/compile-route.ts";
import { originOf } from "./proxy.ts";
import { RequestBody } from "./request-body.ts";
import { RequestContext } from "./request-context.ts";
import type { Settings } from "./settings.ts";

const NONE: readonly never[] = Object.freeze([]);

/** An event stream or a WebSocket. It holds resources before it is sent, and must hear if it never is. */
export interface Held {
  isIn(reply: Reply): boolean;
  discard(): void;
}

/** The state of one request, from its arrival until its response is written. */
export class Exchange {
  readonly incoming: Incoming;
  readonly pipeline: Pipeline;
  readonly settings: Settings;
  readonly context: RequestContext;
  /** The request as it arrived, or as `wrapRequest` rewrote it. */
  message: Message;
  path = "/";
  hadTrailingSlash = false;
  route: CompiledRoute | undefined;
  pathValues: readonly string[] = NONE;
  /** The matched route's limits, or the app's. */
  limits: Limits;
  /** What `setHeader` and `setCookie` collected. */
  addedHeaders: Record<string, string> | undefined;
  addedCookies: string[] | undefined;
  errors: readonly unknown[] = NONE;
  /** Set once the reply is final. */
  reply: Reply | undefined;
  held: Held | undefined;
  /** Set once a WebSocket route has taken the request. */
  upgrade: Upgrade | undefined;
  /** How far a streamed body has come. */
  stream: { sentBytes: number; firstByteAt: number | undefined } | undefined;
  abortReason: Error | undefined;
  startedAt = 0;
  repliedAt = 0;

  #pathEnd = -1;
  #body: RequestBody | undefined;
  #controller: AbortController | undefined;
  #abortListener: ((reason: unknown) => void) | undefined;
  #disconnectReason: DOMException | undefined;
  #isAnnounced = false;
  #isOver = false;

  constructor(incoming: Incoming, pipeline: Pipeline) {
    const { settings } = pipeline;
    this.pipeline = pipeline;
    this.incoming = incoming;
    this.message = incoming;
    this.settings = settings;
    this.limits = settings.limits;
    this.context = new RequestContext(this);
  }

  /** Takes the path from the message. Throws a 400 if the path cannot be decoded. */
  locate(): void {
    const { target } = this.message;
    const plainLength = plainPathLength(target);
    this.#pathEnd = plainLength ?? target.search(/[?#]|$/);
    const sentPath = target.slice(0, this.#pathEnd);
    this.path =
      plainLength === undefined ? canonicalPath(sentPath) : withoutTrailingSlash(sentPath);
    this.hadTrailingSlash ||= sentPath !== this.path && sentPath.endsWith("/");
  }

  /** The query, without its question mark. */
  get query(): string {
    if (this.#pathEnd === -1) return "";
    const { target } = this.message;
    return target.slice(this.#pathEnd + 1, indexOrEnd(target, "#", this.#pathEnd));
  }

  /** Goes on with another message, whose body is then the one that is read. */
  rewrite(message: Message): void {
    this.message = message;
    this.#body = new RequestBody(this, this.#body);
    this.locate();
  }

  /** Tells observers of the request, once: when it is routed, or else before it is answered. */
  announce(): void {
    if (this.#isAnnounced) return;
    this.#isAnnounced = true;
    this.settings.hooks.didStartRequestHandling?.(this.context);
  }

  get href(): string {
    const { query } = this;
    return originOf(this) + this.path + (query && `?${query}`);
  }

  /** The segments that the route's remainder took, still percent-encoded. */
  remainderSegments(): string[] {
    return this.path === "/" ? [] : this.path.split("/").slice(this.route?.pattern.segments.length);
  }

  get body(): RequestBody {
    this.#body ??= new RequestBody(this);
    return this.#body;
  }

  /** The body's state, if anything has asked for the body. */
  get touchedBody(): RequestBody | undefined {
    return this.#body;
  }

  /** Whether the reply opens an event stream or a WebSocket. */
  get isLongLived(): boolean {
    return this.held !== undefined && this.reply !== undefined && this.held.isIn(this.reply);
  }

  hold(held: Held): void {
    this.held?.discard();
    this.held = held;
    if (this.reply !== undefined) held.discard();
  }

  addHeader(name: string, value: string): void {
    if (name === "set-cookie") {
      this.addedCookies ??= [];
      this.addedCookies.push(value);
      return;
    }
    this.addedHeaders ??= {};
    this.addedHeaders[name] = name === "vary" ? mergeVary(this.addedHeaders.vary, value) : value;
  }

  /** Made on demand, and only then is the runtime asked to watch for a client that leaves. */
  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      if (this.abortReason === undefined) this.watchDisconnect();
      else this.#controller.abort(this.abortReason);
    }
    return this.#controller.signal;
  }

  watchDisconnect(): void {
    this.incoming.onDisconnect(() => this.disconnect());
  }

  /** Tells the body that is being sent of an abort, at once if there has been one. */
  onAbort(listener: (reason: unknown) => void): void {
    if (this.abortReason === undefined) this.#abortListener = listener;
    else listener(this.abortReason);
  }

  abort(reason: Error): void {
    if (this.abortReason !== undefined) return;
    this.abortReason = reason;
    this.#controller?.abort(reason);
    this.#abortListener?.(reason);
  }

  /** The client has left. Deno says so after a success too, which is ignored here. */
  disconnect(): void {
    if (this.#isOver || this.#disconnectReason !== undefined) return;
    this.#disconnectReason = new DOMException("The client has left", "AbortError");
    this.abort(this.#disconnectReason);
  }

  /** Whether an error is only the echo of the client leaving. */
  isDisconnect(error: unknown): boolean {
    const reason = this.#disconnectReason;
    return reason !== undefined && (error === reason || (error as Error | null)?.cause === reason);
  }

  /** Runtimes and parsers wrap the error of a request body, so the recorded one stands in. */
  causeOf(thrown: unknown): unknown {
    return this.#body?.failure ?? thrown;
  }

  recordError(error: unknown): void {
    this.errors = [...this.errors, error];
  }

  logError(message: string, error: unknown): void {
    const { requestId, method, path } = this.context;
    this.settings.log.error({ err: error, requestId, method, path }, message);
  }

  /** A streamed body has ended. Where writes can be timed, the adapter reports the rest. */
  didStream(): void {
    if (!this.incoming.platform.capabilities.writeTiming) this.didWrite();
  }

  didWrite(): void {
    const reply = this.#end();
    if (reply) this.settings.hooks.didWriteResponse?.(this.context, reply, this.#writeMs());
  }

  didFailToWrite(error: unknown): void {
    const reply = this.#end();
    const { hooks } = this.settings;
    if (reply) hooks.didFailToWriteResponse?.(this.context, reply, this.#writeMs(), error);
  }

  /** Gives the reply the first time only, so that a write has one outcome. */
  #end(): Reply | undefined {
    if (this.#isOver) return undefined;
    this.#isOver = true;
    return this.reply;
  }

  #writeMs(): number | undefined {
    const { writeTiming } = this.incoming.platform.capabilities;
    return writeTiming ? clock.now() - this.repliedAt : undefined;
  }
}
