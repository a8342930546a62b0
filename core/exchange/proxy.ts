import { splitList } from "../http/headers.ts";
import { compileRange, normalizeAddress } from "../http/ip-address.ts";
import type { Exchange } from "./exchange.ts";

/**
 * Which hops may speak for the client: `true` for the one proxy that connects to us, a number of
 * hops, a list of addresses and CIDR ranges, or a test of your own.
 */
export type TrustProxy = boolean | number | readonly string[] | TrustsHop;

/** `hop` is 0 for the socket's peer, and grows towards the client. */
export type TrustsHop = (address: string, hop: number) => boolean;

const HOST = /^(?:[\w.~-]+|\[[\da-f:.]+\])(?::\d{0,5})?$/i;
let lastValidHost = "localhost";

export function compileTrust(trust: TrustProxy = false): TrustsHop | undefined {
  if (trust === false) return undefined;
  if (typeof trust === "function") return trust;
  if (trust === true || typeof trust === "number") return (_address, hop) => hop < Number(trust);
  if (!Array.isArray(trust)) {
    throw new TypeError(
      "trustProxy must be a boolean, a number, a list of addresses or a function",
    );
  }
  const ranges = trust.map(compileRange);
  return (address) => ranges.some((includes) => includes(address));
}

/** Whether text is a host and port and nothing else, so that it cannot move a URL's path. */
export function isValidHost(host: string): boolean {
  if (host === lastValidHost) return true;
  if (!HOST.test(host) || !URL.canParse(`http://${host}`)) return false;
  lastValidHost = host;
  return true;
}

export function clientAddressOf({ incoming, settings }: Exchange): string | undefined {
  let address = normalizeAddress(incoming.remoteAddress ?? "");
  if (address === undefined || settings.trustsHop === undefined) return address;

  const forwarded = splitList(incoming.header("x-forwarded-for"));
  for (let hop = 0; settings.trustsHop(address, hop); hop++) {
    const next = normalizeAddress(forwarded.pop() ?? "");
    if (next === undefined) break;
    address = next;
  }
  return address;
}

/** What a trusted proxy put in a header: the last member, since a client can send earlier ones. */
export function trustedHeader({ incoming, settings }: Exchange, name: string): string | undefined {
  if (settings.trustsHop === undefined) return undefined;
  const peer = normalizeAddress(incoming.remoteAddress ?? "");
  const isTrusted = peer !== undefined && settings.trustsHop(peer, 0);
  return isTrusted ? splitList(incoming.header(name)).at(-1) : undefined;
}

/** The scheme and host that the client used. */
export function originOf(exchange: Exchange): string {
  const { message, incoming } = exchange;
  // A rewritten request was made from a URL that already had the proxy's word in it.
  const forwarded = (name: string): string | undefined =>
    message === incoming ? trustedHeader(exchange, name) : undefined;

  const protocol = forwarded("x-forwarded-proto")?.toLowerCase();
  const isSecure = protocol === undefined ? message.isSecure : protocol === "https";
  const host = [forwarded("x-forwarded-host"), message.host].find(
    (text) => text && isValidHost(text),
  );
  return `${isSecure ? "https" : "http"}://${host ?? "localhost"}`;
}
