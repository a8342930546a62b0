import { setupError } from "../base/setup-error.ts";

const OCTET = "(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
const IPV4 = /* @__PURE__ */ new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);
const MAPPED_IPV4 = /^::ffff:([\da-f]{1,4}):([\da-f]{1,4})$/;

/** The standard spelling of an IP address, without port, brackets or zone; nothing if it is none. */
export function normalizeAddress(text: string): string | undefined {
  const bare = text.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2").replace(/%.*/, "");
  if (IPV4.test(bare)) return bare;
  if (!/^[\da-f:.]+$/i.test(bare) || !URL.canParse(`http://[${bare}]`)) return undefined;

  const ipv6 = new URL(`http://[${bare}]`).hostname.slice(1, -1);
  const mapped = MAPPED_IPV4.exec(ipv6)?.slice(1);
  if (mapped === undefined) return ipv6;
  const groups = mapped.map((group) => Number.parseInt(group, 16));
  return groups.flatMap((group) => [group >> 8, group & 0xff]).join(".");
}

/** Compiles an address or CIDR range into a test of normalised addresses. */
export function compileRange(range: string): (address: string) => boolean {
  const [, base = "", prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const network = normalizeAddress(base);
  const width = network?.includes(":") ? 128 : 32;
  const hostBits = BigInt(width - Number(prefix ?? width));
  if (network === undefined || hostBits < 0n) {
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `trustProxy: "${range}" is not an IP address or a CIDR range`,
    );
  }
  const networkBits = toBits(network) >> hostBits;
  return (address) =>
    address.includes(":") === (width === 128) && toBits(address) >> hostBits === networkBits;
}

/** What one client holds: an IPv4 address, or the /64 of an IPv6 one. */
export function networkOf(address: string): string {
  return address.includes(":") ? `${(toBits(address) >> 64n).toString(16)}/64` : address;
}

function toBits(address: string): bigint {
  if (!address.includes(":")) {
    return address.split(".").reduce((bits, octet) => (bits << 8n) | BigInt(octet), 0n);
  }
  const [head = [], tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return groups.reduce((bits, group) => (bits << 16n) | BigInt(`0x${group}`), 0n);
}
