import { splitList } from "../http/headers.ts";
import { isValidHost } from "../http/host.ts";
import { normalizeAddress } from "../http/ip-address.ts";
import type { Message } from "../http/message.ts";
import type { Incoming } from "../platform/incoming.ts";
import type { Settings } from "./settings.ts";

/** A request and the settings that say whose word counts for it. */
export interface Arrival {
  readonly incoming: Incoming;
  readonly message: Message;
  readonly settings: Settings;
}

export function clientAddressOf({ incoming, settings }: Arrival): string | undefined {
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
export function trustedHeader({ incoming, settings }: Arrival, name: string): string | undefined {
  if (settings.trustsHop === undefined) return undefined;
  const peer = normalizeAddress(incoming.remoteAddress ?? "");
  const isTrusted = peer !== undefined && settings.trustsHop(peer, 0);
  return isTrusted ? splitList(incoming.header(name)).at(-1) : undefined;
}

/** The scheme and host that the client used. */
export function originOf(exchange: Arrival): string {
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

/** The address of the socket's peer, whatever a proxy says. */
export function peerOf({ incoming }: Arrival): string | undefined {
  return normalizeAddress(incoming.remoteAddress ?? "");
}
