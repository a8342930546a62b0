export type { RedisBackplaneOptions, RedisSentinelOptions, RedisTlsOptions } from "./options.ts";
export { redisRateLimitStore } from "./rate-limit-store.ts";
export { redisBackplane } from "./redis-backplane.ts";
