import { setupError } from "../base/setup-error.ts";
import { compileRange } from "./ip-address.ts";

/**
 * Which hops may speak for the client: `true` for the one proxy that connects to us, a number of
 * hops, a list of addresses and CIDR ranges, or a test of your own.
 */
export type TrustProxy = boolean | number | readonly string[] | TrustsHop;

/** `hop` is 0 for the socket's peer, and grows towards the client. */
export type TrustsHop = (address: string, hop: number) => boolean;

export function compileTrust(trust: TrustProxy = false): TrustsHop | undefined {
  if (trust === false) return undefined;
  if (typeof trust === "function") return trust;
  if (trust === true || typeof trust === "number") return (_address, hop) => hop < Number(trust);
  if (!Array.isArray(trust)) {
    throw setupError(
      "SOKLET_INVALID_OPTION",
      "trustProxy must be a boolean, a number, a list of addresses or a function",
    );
  }
  const ranges = trust.map(compileRange);
  return (address) => ranges.some((includes) => includes(address));
}
