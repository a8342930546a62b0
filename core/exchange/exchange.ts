import type { AsyncScope } from "../base/async-scope.ts";
import { clock } from "../base/clock.ts";
import type { Deadline } from "../base/deadline.ts";
import { indexOrEnd } from "../base/text.ts";
import { HttpError } from "../http/errors.ts";
import { mergeVary } from "../http/headers.ts";
import type { Limits } from "../http/limits.ts";
import type { Message } from "../http/message.ts";
import type { Reply } from "../http/reply.ts";
import { canonicalPath, plainPathLength, withoutTrailingSlash } from "../paths/canonical-path.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { Upgrade } from "../platform/upgrade.ts";
import { originOf } from "./proxy.ts";
import { RequestBody } from "./request-body.ts";
import { type ContextSource, RequestContext } from "./request-context.ts";
import type { AppScope } from "./seam.ts";
import type { Settings } from "./settings.ts";
import type { LongLivedConnection, MatchedRoute, RenderView, StreamProgress } from "./views.ts";

const NONE: readonly never[] = Object.freeze([]);

/**
 * The state of one request, from its arrival until its response is written. Only the pipeline sees
 * the whole of it. The views describe its members.
 */
export class Exchange implements ContextSource, RenderView {
  readonly incoming: Incoming;
  readonly app: AppScope;
  readonly settings: Settings;
  readonly context: RequestContext;
  message: Message;
  path = "/";
  hadTrailingSlash = false;
  route: MatchedRoute | undefined;
  pathValues: readonly string[] = NONE;
  limits: Limits;
  addedHeaders: Record<string, string> | undefined;
  addedCookies: string[] | undefined;
  errors: readonly unknown[] = NONE;
  modelHead: Reply | undefined;
  reply: Reply | undefined;
  connection: LongLivedConnection | undefined;
  upgrade: Upgrade | undefined;
  handlersSocket: object | undefined;
  handlerScope: AsyncScope | undefined;
  stream: StreamProgress | undefined;
  abortReason: Error | undefined;
  /** For each depth of middleware that is waiting: gives it an answer in place of the one that it waits for. */
  interrupters: (((reply: Reply) => void) | undefined)[] | undefined;
  /** Whether it has been counted as ended, because it seemed to be killed. */
  isWrittenOff = false;
  checkedSince = 0;
  startedAt = 0;
  repliedAt = 0;

  #pathEnd = -1;
  #body: RequestBody | undefined;
  #controller: AbortController | undefined;
  #abortListener: ((reason: unknown) => void) | undefined;
  #disconnectReason: DOMException | undefined;
  #isBodyHandedOver = false;
  #isAnnounced = false;
  #isOver = false;

  constructor(incoming: Incoming, app: AppScope) {
    const { settings } = app;
    this.app = app;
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

  get query(): string {
    if (this.#pathEnd === -1) return "";
    const { target } = this.message;
    return target.slice(this.#pathEnd + 1, indexOrEnd(target, "#", this.#pathEnd));
  }

  /** Goes on with another message, whose body is then the one that is read. */
  rewrite(message: Message): void {
    this.message = message;
    this.#body = new RequestBody(this, false, this.#body);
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

  remainderSegments(): string[] {
    return this.path === "/" ? [] : this.path.split("/").slice(this.route?.pattern.segments.length);
  }

  get body(): RequestBody {
    this.#body ??= new RequestBody(this, this.#isBodyHandedOver);
    return this.#body;
  }

  renewBody(): void {
    if (!this.#isBodyHandedOver) this.#body?.renew();
  }

  handOverBody(): void {
    if (!this.#isBodyHandedOver) this.#body?.handOver();
    this.#isBodyHandedOver = true;
  }

  get touchedBody(): RequestBody | undefined {
    return this.#body;
  }

  get isLongLived(): boolean {
    return this.reply !== undefined && this.connection?.isOpenedBy(this.reply) === true;
  }

  setConnection(connection: LongLivedConnection): void {
    this.connection?.discard();
    this.connection = connection;
    if (this.reply !== undefined) connection.discard();
  }

  startDeadline(ms: number, onExpiry: () => void): Deadline {
    const { incoming } = this;
    return (incoming.timers ?? incoming.platform).startDeadline(ms, onExpiry);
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

  onAbort(listener: (reason: unknown) => void): void {
    // There are two where middleware has put a stream of its own around an event stream.
    const first = this.#abortListener;
    if (this.abortReason !== undefined) listener(this.abortReason);
    else this.#abortListener = first ? (reason) => [first(reason), listener(reason)] : listener;
  }

  abort(reason: Error): void {
    if (this.abortReason !== undefined) return;
    this.abortReason = reason;
    this.#controller?.abort(reason);
    this.#abortListener?.(reason);
  }

  /** Deno says so after a success too, which is ignored here. */
  disconnect(): void {
    if (this.#isOver || this.#disconnectReason !== undefined) return;
    this.#disconnectReason = new DOMException("The client has left", "AbortError");
    this.abort(this.#disconnectReason);
  }

  isDisconnect(error: unknown): boolean {
    const reason = this.#disconnectReason;
    return reason !== undefined && (error === reason || (error as Error | null)?.cause === reason);
  }

  causeOf(thrown: unknown): unknown {
    const failure = this.#body?.failure;
    const isWrapper = thrown instanceof Error && !(thrown instanceof HttpError);
    if (failure === undefined || !isWrapper) return thrown;
    // Some copy the error in place of keeping it.
    const { message, cause } = thrown;
    const isCause =
      thrown instanceof TypeError && (cause as Error | undefined)?.message === failure.message;
    return isCause || message.endsWith(failure.message) ? failure : thrown;
  }

  recordError(error: unknown): void {
    this.errors = [...this.errors, error];
  }

  logError(message: string, error: unknown): void {
    const { requestId, method, path } = this.context;
    this.settings.log.error({ err: error, requestId, method, path }, message);
  }

  logWarning(message: string): void {
    const { requestId, method, path } = this.context;
    this.settings.log.warn({ requestId, method, path }, message);
  }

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
