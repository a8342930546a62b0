export type { RedisTlsOptions } from "./client-pair.ts";
export type { RedisBackplaneOptions } from "./options.ts";
export { redisRateLimitStore } from "./rate-limit-store.ts";
export { redisBackplane } from "./redis-backplane.ts";
