import { fingerprint } from "../base/fingerprint.ts";
import { andThen, attempt, type MaybePromise } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Env, RouteContext } from "../contract/context.ts";
import type { Guard, GuardTraits } from "../contract/guard.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import { HttpError } from "../http/errors.ts";
import { networkOf } from "../http/ip-address.ts";
import type { RateLimitStore } from "../platform/rate-limit-store.ts";
import { guard } from "../routing/guard.ts";
import { MemoryCounts } from "./memory-counts.ts";

/** How many requests `rateLimit` allows, of whom, and where it counts them. */
export interface RateLimitOptions<Known = unknown> {
  /** The requests that one key may make in one window. */
  readonly max: number;
  readonly windowMs: number;
  /** Who is counted. By default, and where it gives nothing, the client's address or IPv6 /64. */
  readonly key?: (context: RouteContext & { readonly state: Known }) => MaybePromise<unknown>;
  /** This process's memory by default. A function may give a store or Cloudflare's binding. */
  readonly store?: RateLimitStore | ((env: Env) => unknown);
  /** A store's failure is logged. The request is then allowed by default, or refused with a 503. */
  readonly whenStoreFails?: "allow" | "refuse";
  /** Keeps this limiter's counts apart in a shared store. By default, the first route that has it. */
  readonly name?: string;
}

/** Cloudflare's rate-limit binding, whose limit is set in the Worker's configuration. */
interface Binding {
  limit(options: { key: string }): Promise<{ success: boolean }>;
}

const MAX_KEY_LENGTH = 128;
const FAILURE_LOG_MS = 10_000;

/**
 * An interceptor that answers 429 once a client has made `max` requests within a window. The routes
 * that list the same limiter share its count.
 *
 * @example
 * post("/login", { interceptors: [rateLimit({ max: 5, windowMs: 60_000 })] }, () => "Welcome");
 */
export function rateLimit<Known = unknown>(options: RateLimitOptions<Known>): Guard {
  const limiter = new Limiter(options as RateLimitOptions, (interceptor) => interceptor === check);
  const limited = guard((context) => limiter.admit(context), { responses: { 429: null } });
  const [check] = (limited as GuardTraits).checks ?? [];
  return limited;
}

class Limiter {
  readonly #options: RateLimitOptions;
  readonly #isOwn: (interceptor: unknown) => boolean;
  readonly #memory = new MemoryCounts();
  readonly #warnings = new Set<string>();
  #name: string | undefined;
  #quietUntil = 0;

  constructor(options: RateLimitOptions, isOwn: (interceptor: unknown) => boolean) {
    const { max, windowMs, key: _key, store, whenStoreFails, name, ...unknown } = options;
    refuseUnknown("option of rateLimit", unknown);
    if (![max, windowMs].every((value) => Number.isSafeInteger(value) && value > 0))
      throw setupError(
        "SOKLET_INVALID_OPTION",
        "rateLimit needs max and windowMs, as whole numbers above 0",
        { type: RangeError },
      );
    if (![undefined, "allow", "refuse"].includes(whenStoreFails))
      throw setupError("SOKLET_INVALID_OPTION", 'whenStoreFails is "allow" or "refuse"');
    if (store !== undefined && typeof store !== "function") checkStore(store);
    this.#options = options;
    this.#isOwn = isOwn;
    this.#name = name;
  }

  admit(context: RouteContext): MaybePromise<void> {
    const exchange = exchangeOf(context);
    const store = this.#storeFor(exchange);
    return andThen(this.#options.key?.(context), (given) => {
      const key = this.#keyOf(given, exchange);
      const waiting = attempt(
        () => this.#count(store, key),
        (error) => this.#recover(error, exchange),
      );
      return andThen(waiting, (waitMs) => {
        if (waitMs !== undefined) throw refusal(429, "Too many requests.", waitMs);
      });
    });
  }

  /** Gives the time to wait, if the key is past its limit. */
  #count(store: RateLimitStore | Binding, key: string): MaybePromise<number | undefined> {
    const { max, windowMs } = this.#options;
    if (!isBinding(store))
      return andThen(store.hit(key, windowMs), (hit) =>
        hit.count > max ? hit.remainingMs : undefined,
      );
    return store.limit({ key }).then(({ success }) => (success ? undefined : windowMs));
  }

  #recover(error: unknown, exchange: FeatureView): undefined {
    if (Date.now() >= this.#quietUntil) {
      this.#quietUntil = Date.now() + FAILURE_LOG_MS;
      exchange.logError("The rate limiter's store failed", error);
    }
    if (this.#options.whenStoreFails === "refuse")
      throw refusal(503, "Requests cannot be counted just now.", 1000);
  }

  #storeFor(exchange: FeatureView): RateLimitStore | Binding {
    const { store } = this.#options;
    const chosen = typeof store === "function" ? store(exchange.context.env) : store;
    if (chosen === undefined) {
      if (exchange.incoming.platform.isolatesRequests)
        this.#warn(
          exchange,
          "rateLimit counts in one isolate only. Give it a rate-limit binding as its store.",
        );
      return this.#memory;
    }
    return checkStore(chosen);
  }

  #keyOf(given: unknown, exchange: FeatureView): string {
    if (Object(given) === given) throw new TypeError("A rate-limit key must be text or a number");
    // Marked, so that nobody can spend an address's allowance by giving it as their name.
    const key = given === undefined || given === null ? this.#addressOf(exchange) : `=${given}`;
    this.#name ??= this.#findName(exchange);
    return `${this.#name}:${key.length > MAX_KEY_LENGTH ? `#${fingerprint(key)}` : key}`;
  }

  #addressOf(exchange: FeatureView): string {
    const { context, settings, message, incoming } = exchange;
    const { clientAddress } = context;
    if (clientAddress === undefined) {
      this.#warn(exchange, "rateLimit knows no client address, so such requests share one count.");
      return "unknown";
    }
    const isBehindProxy = !incoming.platform.isolatesRequests && message.header("x-forwarded-for");
    if (isBehindProxy && settings.trustsHop === undefined)
      this.#warn(
        exchange,
        "rateLimit ignores X-Forwarded-For. Behind a proxy, set trustProxy, or all clients share one count.",
      );
    return networkOf(clientAddress);
  }

  /** The same on every instance of an app, whichever route is called first. */
  #findName({ app, route }: FeatureView): string {
    const { max, windowMs } = this.#options;
    const first = app.routes.find(({ interceptors }) => interceptors.some(this.#isOwn));
    const { method, path } = (first ?? route)?.info ?? {};
    return `${method} ${path} ${first?.interceptors.findIndex(this.#isOwn) ?? ""} ${max}/${windowMs}`;
  }

  #warn(exchange: FeatureView, message: string): void {
    if (!this.#warnings.has(message)) exchange.logWarning(message);
    this.#warnings.add(message);
  }
}

function checkStore(store: unknown): RateLimitStore | Binding {
  if (isBinding(store) || typeof Object(store).hit === "function") return store as Binding;
  throw setupError(
    "SOKLET_INVALID_OPTION",
    "The store of rateLimit must have hit(), or be Cloudflare's binding",
  );
}

function isBinding(store: unknown): store is Binding {
  return typeof Object(store).limit === "function";
}

function refusal(status: number, message: string, waitMs: number): HttpError {
  const seconds = Math.max(1, Math.ceil(waitMs / 1000));
  return new HttpError(status, message, { headers: { "retry-after": String(seconds) } });
}
