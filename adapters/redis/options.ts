import { refuseUnknown, setupError } from "../../core/adapter.ts";

/** How to check a `rediss://` server, and prove ourselves to it. Certificates and keys are PEM text. */
export interface RedisTlsOptions {
  /** The authority that signed the server's certificate, if the system does not know it. */
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  /** The name to ask for and check. The URL's host by default. */
  readonly servername?: string;
}

interface Credentials {
  readonly username?: string;
  readonly password?: string;
}

/** Which Redis holds the events, and under which keys. */
export interface RedisBackplaneOptions {
  /** Such as `redis://localhost:6379`, or `rediss://user:password@host` for TLS. It may name any node of a cluster. */
  readonly url: string;
  /** Starts every key, to keep apps on one Redis apart. `soklet` by default. */
  readonly prefix?: string;
  /** How long Redis may take to answer before the connection counts as lost. 5 s by default. */
  readonly timeoutMs?: number;
  /** For a `rediss://` URL. */
  readonly tls?: RedisTlsOptions;
  /** Further options of `net.connect` or `tls.connect`, such as `family` or `minVersion`. */
  readonly socket?: Readonly<Record<string, unknown>>;
  /** Asked for each new connection, in place of the URL's user and password. */
  readonly credentials?: () => Credentials | Promise<Credentials>;
  /** Gives the `host:port` at which we reach a server that a cluster or Sentinel has named, as behind NAT. */
  readonly mapAddress?: (address: string) => string;
}

/** A Redis that Sentinels watch. */
export interface RedisSentinelOptions extends Omit<RedisBackplaneOptions, "url"> {
  /** The name under which the Sentinels know the primary, and their own URLs. */
  readonly sentinel: { readonly name: string; readonly urls: readonly string[] };
  /** The primary's scheme, user, password and database. Its host is not used. */
  readonly url?: string;
}

/** All that it takes to connect to one server. */
export interface RedisAddress
  extends Pick<RedisBackplaneOptions, "url" | "tls" | "socket" | "credentials" | "mapAddress"> {
  readonly timeoutMs: number;
  /** For a user that subscribes to nothing, and that no server tells when to close. */
  readonly isBackground?: boolean;
}

export interface RedisSetup {
  readonly address: RedisAddress;
  readonly prefix: string;
  readonly sentinel: RedisSentinelOptions["sentinel"] | undefined;
}

export function resolveOptions(
  caller: string,
  options: RedisBackplaneOptions | RedisSentinelOptions,
): RedisSetup {
  const {
    sentinel,
    url = sentinel && "redis://primary",
    prefix = "soklet",
    timeoutMs = 5000,
    ...rest
  } = options as Partial<RedisSentinelOptions>;
  const { tls, socket, credentials, mapAddress, ...unknown } = rest;
  refuseUnknown(`option of ${caller}`, unknown);
  if (url === undefined || !/^(?:rediss?|unix):\/\//.test(url))
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `${caller} needs a url such as redis://localhost:6379`,
    );
  if (tls !== undefined && !url.startsWith("rediss:"))
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "The tls option needs a url that starts with rediss://",
    );
  if (
    sentinel &&
    !(
      sentinel.name &&
      sentinel.urls?.length &&
      sentinel.urls.every((each) => /^rediss?:\/\//.test(each))
    )
  )
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "sentinel needs the primary's name, and urls such as redis://localhost:26379",
    );
  if (/[{}]/.test(prefix))
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "A Redis prefix cannot have braces, which choose the cluster slot",
    );
  if (!(timeoutMs > 0 && timeoutMs < 2 ** 31))
    throw setupError("SOKLET_INVALID_OPTION", "timeoutMs must be a positive number", {
      type: RangeError,
    });
  return { address: { url, tls, socket, credentials, mapAddress, timeoutMs }, prefix, sentinel };
}
