import type { RateLimitStore } from "../../core/adapter.ts";
import { Deployment } from "./deployment.ts";
import {
  type RedisBackplaneOptions,
  type RedisSentinelOptions,
  resolveOptions,
} from "./options.ts";
import { FORMAT_VERSION, script } from "./scripts.ts";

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
export function redisRateLimitStore(
  options: RedisBackplaneOptions | RedisSentinelOptions,
): RateLimitStore {
  const setup = resolveOptions("redisRateLimitStore", { timeoutMs: 1000, ...options });
  const address = { ...setup.address, isBackground: true };
  let failure: { readonly error: unknown; readonly until: number } | undefined;
  const redis = new Deployment({ ...setup, address }, (error) => {
    failure = { error, until: performance.now() + PAUSE_MS };
  });
  return {
    async hit(key, windowMs) {
      const name = `${setup.prefix}:v${FORMAT_VERSION}:limit:${encodeURIComponent(key.toWellFormed())}`;
      const isPaused = failure !== undefined && performance.now() < failure.until;
      if (isPaused && !redis.healthyPairFor(name)) throw failure?.error;
      const [count, remainingMs] = await redis.use(name, (pair) =>
        pair.run<[number, number]>(HIT, [name], [windowMs]),
      );
      return { count, remainingMs };
    },
  };
}
