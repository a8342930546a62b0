import { isIP } from "node:net";
import { createClient } from "redis";
import type { RedisAddress } from "./options.ts";

const isAddress = (hostname: string): boolean => isIP(hostname.replace(/^\[|\]$/g, "")) !== 0;

/** One connection of the official client. It never reconnects, since what was missed meanwhile is ours to make up for. */
export function connectionTo({
  url,
  tls,
  socket,
  credentials,
  timeoutMs,
  isBackground,
}: RedisAddress) {
  const target = new URL(url);
  const basics = { connectTimeout: timeoutMs, ...socket, reconnectStrategy: false } as const;
  // Node sends no name unless it is given one, and hosts that share an address need it.
  const servername = isAddress(target.hostname) ? undefined : target.hostname;
  // The client would let those in the URL win.
  if (credentials) Object.assign(target, { username: "", password: "" });
  const client = createClient({
    url: credentials ? target.href : url,
    // Every server and proxy speaks it.
    RESP: 2,
    socket: target.protocol === "rediss:" ? { servername, ...basics, tls: true, ...tls } : basics,
    credentialsProvider: credentials && {
      type: "async-credentials-provider",
      credentials: async () => credentials(),
    },
    // The watchdog decides, which does not count the time in a queue.
    commandOptions: { timeout: undefined },
  });
  if (isBackground) client.unref();
  return client;
}

export type Connection = ReturnType<typeof connectionTo>;

/** The `host:port` of a server that a cluster or Sentinel has named. Without a host, it is on that of `from`. */
export function nameOf(host: string | null, port: number | string, from: RedisAddress): string {
  if (!host || host === "?") return `${new URL(from.url).hostname}:${port}`;
  return `${host.includes(":") && !host.startsWith("[") ? `[${host}]` : host}:${port}`;
}

/** The same settings for another server of the deployment. */
export function addressAt(name: string, seed: RedisAddress): RedisAddress {
  const url = new URL(seed.url);
  const { hostname } = url;
  url.host = seed.mapAddress?.(name) ?? name;
  // A cluster names its nodes by address, while their certificate has the name that we were given.
  const keepsName = url.protocol === "rediss:" && isAddress(url.hostname) && !isAddress(hostname);
  return {
    ...seed,
    url: url.href,
    tls: keepsName ? { servername: hostname, ...seed.tls } : seed.tls,
  };
}
