import { refuseUnknown } from "../../core/adapter.ts";
import type { RedisAddress, RedisTlsOptions } from "./client-pair.ts";

/** Which Redis holds the events, and under which keys. */
export interface RedisBackplaneOptions {
  /** Such as `redis://localhost:6379`, or `rediss://user:password@host` for TLS. */
  readonly url: string;
  /** Starts every key, to keep apps on one Redis apart. `soklet` by default. */
  readonly prefix?: string;
  /** How long Redis may take to answer before the connection counts as lost. 5 s by default. */
  readonly timeoutMs?: number;
  /** For a `rediss://` URL. */
  readonly tls?: RedisTlsOptions;
}

export function resolveOptions(
  caller: string,
  options: RedisBackplaneOptions,
): { address: RedisAddress; prefix: string } {
  const { url, prefix = "soklet", timeoutMs = 5000, tls, ...unknown } = options;
  refuseUnknown(`option of ${caller}`, unknown);
  if (!/^(?:rediss?|unix):\/\//.test(url))
    throw new TypeError(`${caller} needs a url such as redis://localhost:6379`);
  if (tls !== undefined && !url.startsWith("rediss:"))
    throw new TypeError("The tls option needs a url that starts with rediss://");
  if (/[{}]/.test(prefix))
    throw new TypeError("A Redis prefix cannot have braces, which choose the cluster slot");
  if (!(timeoutMs > 0 && timeoutMs < 2 ** 31))
    throw new RangeError("timeoutMs must be a positive number");
  return { address: { url, tls, timeoutMs }, prefix };
}
