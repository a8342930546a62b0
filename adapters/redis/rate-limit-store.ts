import type { RateLimitStore } from "../../core/adapter.ts";
import { type RedisBackplaneOptions, resolveOptions } from "./options.ts";
import { RedisLink } from "./redis-link.ts";
import { FORMAT_VERSION, keysOf, script } from "./scripts.ts";

/** After a connection has failed, requests do not each wait for another. */
const PAUSE_MS = 1000;

/** One script, so that no key is ever left without an expiry. */
const HIT = script(`
local count, remaining = redis.call('INCR', KEYS[1]), redis.call('PTTL', KEYS[1])
if remaining < 0 then
  remaining = tonumber(ARGV[1])
  redis.call('PEXPIRE', KEYS[1], ARGV[1])
end
return { count, remaining }`);

/**
 * Lets the `rateLimit` of all instances share one count. `timeoutMs` is 1 s by default.
 *
 * @example
 * rateLimit({ max: 5, windowMs: 60_000, store: redisRateLimitStore({ url: "redis://localhost:6379" }) });
 */
export function redisRateLimitStore(options: RedisBackplaneOptions): RateLimitStore {
  const { address, prefix } = resolveOptions("redisRateLimitStore", {
    timeoutMs: 1000,
    ...options,
  });
  let failure: { readonly error: unknown; readonly until: number } | undefined;
  const link = new RedisLink(
    { ...address, isBackground: true },
    keysOf(prefix, "probe")[0],
    (error) => {
      failure = { error, until: performance.now() + PAUSE_MS };
    },
  );
  return {
    async hit(key, windowMs) {
      if (failure !== undefined && performance.now() < failure.until) throw failure.error;
      const name = `${prefix}:v${FORMAT_VERSION}:limit:${encodeURIComponent(key.toWellFormed())}`;
      const [count, remainingMs] = await link.use((pair) =>
        pair.run<[number, number]>(HIT, [name], [windowMs]),
      );
      return { count, remainingMs };
    },
  };
}
