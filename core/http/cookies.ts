import { encodeCookieValue } from "./cookie-value.ts";
import { TOKEN } from "./headers.ts";

/** The attributes of a cookie that `setCookie` sets. */
export interface CookieOptions {
  /** `/` by default. */
  readonly path?: string;
  readonly domain?: string;
  /** In seconds. 0 deletes the cookie. */
  readonly maxAge?: number;
  readonly expires?: Date;
  readonly httpOnly?: boolean;
  /** On by default where browsers insist: `SameSite=None`, `partitioned`, `__Secure-`, `__Host-`. */
  readonly secure?: boolean;
  readonly sameSite?: "Strict" | "Lax" | "None" | "strict" | "lax" | "none";
  readonly partitioned?: boolean;
  readonly priority?: "Low" | "Medium" | "High";
}

/** Browsers drop a larger cookie without a word. */
const MAX_COOKIE_BYTES = 4096;
const ATTRIBUTE_VALUE = /^[\x20-\x3a\x3c-\x7e]*$/;

/** A `Set-Cookie` value. Throws for a cookie that a browser would refuse or misread. */
export function serializeCookie(name: string, value: string, options: CookieOptions = {}): string {
  const {
    path = "/",
    domain,
    expires,
    httpOnly,
    maxAge,
    partitioned,
    sameSite,
    priority,
  } = options;
  const needsSecure =
    /^none$/i.test(sameSite ?? "") || partitioned || /^__(?:Secure|Host)-/i.test(name);
  const encoded = encodeCookieValue(String(value).toWellFormed());

  const fault =
    findAttributeFault(name, options) ??
    (needsSecure && options.secure === false ? "must be secure" : undefined) ??
    (name.length + encoded.length > MAX_COOKIE_BYTES
      ? `is over ${MAX_COOKIE_BYTES} bytes`
      : undefined);
  if (fault !== undefined) throw new TypeError(`Cookie ${JSON.stringify(name)} ${fault}`);

  const attributes = [
    domain && `Domain=${domain}`,
    expires && `Expires=${expires.toUTCString()}`,
    httpOnly && "HttpOnly",
    maxAge !== undefined && `Max-Age=${maxAge}`,
    partitioned && "Partitioned",
    path && `Path=${path}`,
    sameSite && `SameSite=${sameSite.charAt(0).toUpperCase()}${sameSite.slice(1)}`,
    (options.secure || needsSecure) && "Secure",
    priority && `Priority=${priority}`,
  ];
  return [`${name}=${encoded}`, ...attributes.filter(Boolean)].join("; ");
}

function findAttributeFault(name: string, options: CookieOptions): string | undefined {
  const {
    path = "/",
    domain = "",
    maxAge = 0,
    expires,
    sameSite = "Lax",
    priority = "Low",
  } = options;
  if (!TOKEN.test(name)) return "has an invalid name";
  if (!ATTRIBUTE_VALUE.test(path + domain)) return "has an invalid path or domain";
  if (!Number.isSafeInteger(maxAge)) return "needs a whole number of seconds as maxAge";
  if (Number.isNaN(expires?.getTime())) return "has an invalid expiry date";
  if (!/^(?:strict|lax|none)$/i.test(sameSite)) return "has an invalid sameSite";
  if (!/^(?:low|medium|high)$/i.test(priority)) return "has an invalid priority";
  if (/^__Host-/i.test(name) && (path !== "/" || domain !== ""))
    return "needs path / and no domain";
  return undefined;
}
