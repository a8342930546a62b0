import { decodeHeaderText } from "../base/text.ts";
import type { Context, Env, RouteInfo, State } from "../contract/context.ts";
import { serializeCookie } from "../http/cookies.ts";
import { checkHeaderName, checkHeaderValue } from "../http/headers.ts";
import { parseTraceContext, type TraceContext } from "../http/trace-context.ts";
import { clientAddressOf, trustedHeader } from "./proxy.ts";
import type { FeatureView } from "./seam.ts";
import { broadcastersOf, disconnect } from "./services.ts";
import type { InputSlots, MeasureView, RenderView } from "./views.ts";

const REQUEST_ID = /^[\w.:=+/-]{1,128}$/;
const NO_VALUES = Object.freeze({});

/** What a context shows of its exchange, and hands on to features and the default collector. */
export type ContextSource = FeatureView &
  MeasureView &
  RenderView & {
    readonly href: string;
    readonly signal: AbortSignal;
    addHeader(name: string, value: string): void;
  };

/** The public face of an exchange. */
export class RequestContext implements Context, InputSlots {
  params: object = NO_VALUES;
  query: object = NO_VALUES;
  headers: object = NO_VALUES;
  cookies: object = NO_VALUES;
  form: object = NO_VALUES;
  services: object = NO_VALUES;
  body: unknown;

  readonly #exchange: ContextSource;
  #url: URL | undefined;
  #requestId: string | undefined;
  #state: State | undefined;

  constructor(exchange: ContextSource) {
    this.#exchange = exchange;
  }

  static sourceOf(context: Context): ContextSource {
    return (context as RequestContext).#exchange;
  }

  get request(): Request {
    return this.#exchange.body.request;
  }

  get method(): string {
    return this.#exchange.message.method;
  }

  get url(): URL {
    const { href } = this.#exchange;
    // Compared each time, since wrapRequest can move the request and callers can change a URL.
    if (this.#url?.href !== href) this.#url = new URL(href);
    return this.#url;
  }

  get path(): string {
    return this.#exchange.path;
  }

  get rawTarget(): string {
    const { incoming } = this.#exchange;
    return incoming.rawTarget ?? incoming.target;
  }

  get route(): RouteInfo | undefined {
    return this.#exchange.route?.info;
  }

  get rawParams(): Readonly<Record<string, string>> {
    const { route, pathValues } = this.#exchange;
    const names = route?.pattern.names ?? [];
    return Object.fromEntries(names.map((name, position) => [name, pathValues[position] ?? ""]));
  }

  get signal(): AbortSignal {
    return this.#exchange.signal;
  }

  get clientAddress(): string | undefined {
    return clientAddressOf(this.#exchange);
  }

  get requestId(): string {
    if (this.#requestId === undefined) {
      const given = trustedHeader(this.#exchange, "x-request-id") ?? "";
      this.#requestId = REQUEST_ID.test(given) ? given : crypto.randomUUID();
    }
    return this.#requestId;
  }

  get trace(): TraceContext | undefined {
    return parseTraceContext(this.#exchange.message);
  }

  get state(): State {
    this.#state ??= {};
    return this.#state;
  }

  get env(): Env {
    return this.#exchange.incoming.env;
  }

  get header(): Context["header"] {
    return (name) => decodeHeaderText(this.#exchange.message.header(name.toLowerCase()));
  }

  get metrics(): Context["metrics"] {
    return this.#exchange.settings.monitor.metrics;
  }

  get broadcaster(): Context["broadcaster"] {
    return broadcastersOf(this.#exchange.app);
  }

  get disconnect(): Context["disconnect"] {
    return (tag) => disconnect(this.#exchange.app, tag);
  }

  get waitUntil(): Context["waitUntil"] {
    const exchange = this.#exchange;
    return (work) => {
      const logFailure = (error: unknown): void =>
        exchange.logError("Background work failed", error);
      exchange.incoming.retain();
      exchange.incoming.platform.waitUntil(Promise.resolve(work).catch(logFailure));
    };
  }

  get setHeader(): Context["setHeader"] {
    return (name, value) => {
      this.#exchange.addHeader(checkHeaderName(name), checkHeaderValue(name, value));
    };
  }

  get setCookie(): Context["setCookie"] {
    return (name, value, options) => {
      this.#exchange.addHeader("set-cookie", serializeCookie(name, value, options));
    };
  }
}

/** Gives a feature's route the state behind a context. */
export const exchangeOf: (context: Context) => FeatureView = RequestContext.sourceOf;

export const measuresOf: (context: Context) => MeasureView = RequestContext.sourceOf;

export const renderViewOf: (context: Context) => RenderView = RequestContext.sourceOf;
