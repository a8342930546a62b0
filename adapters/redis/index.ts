export type { RedisTlsOptions } from "./client-pair.ts";
export { type RedisBackplaneOptions, redisBackplane } from "./redis-backplane.ts";
