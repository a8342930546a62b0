import { createCookie } from "@remix-run/cookie";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, Env } from "../contract/context.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { CookieOptions } from "../http/cookies.ts";
import { cookiesOf, decodeCookie } from "../inputs/sources.ts";

/** Reads and writes cookies that clients can see, but can neither change nor keep past their time. */
export interface SignedCookies {
  /** The value, or nothing if the cookie is missing, forged or expired. */
  get(context: Context, name: string): Promise<string | undefined>;
  /** By default it lasts a week, and is `HttpOnly`, `SameSite=Lax` and, over HTTPS, `Secure`. */
  set(context: Context, name: string, value: string, options?: CookieOptions): Promise<void>;
  /** Give the `path` and `domain` with which it was set. */
  delete(context: Context, name: string, options?: CookieOptions): void;
}

type Secrets = string | readonly string[];

/** Starts the signed text, which goes on with `:<expiry in Unix seconds>:<name>:<value>`. */
const FORMAT_VERSION = 1;
const WEEK_SECONDS = 7 * 24 * 3600;
const MIN_SECRET_LENGTH = 32;
/** Another path or subdomain may have set a cookie of the same name. */
const MAX_CANDIDATES = 4;

/**
 * Signs cookies with the first secret, and accepts any of them. `secrets` may be a function of `env`.
 *
 * @example
 * const cookies = signedCookies({ secrets: (env) => env.COOKIE_SECRET });
 * get("/me", (context) => cookies.get(context, "user"));
 */
export function signedCookies(options: {
  readonly secrets: Secrets | ((env: Env) => unknown);
}): SignedCookies {
  const { secrets, ...unknown } = options;
  refuseUnknown("option of signedCookies", unknown);
  const fixed = typeof secrets === "function" ? undefined : checkSecrets(secrets);
  const signerFor = ({ env }: Context): ReturnType<typeof createCookie> =>
    createCookie("signed", {
      secrets: fixed ?? checkSecrets((secrets as (env: Env) => unknown)(env)),
    });

  return {
    async get(context, name) {
      const signer = signerFor(context);
      const sent = cookiesOf(exchangeOf(context).message).filter(([each]) => each === name);
      for (const [, signed] of sent.slice(0, MAX_CANDIDATES)) {
        const value = unwrap(await signer.parse(`signed=${decodeCookie(signed)}`), name);
        if (value !== undefined) return value;
      }
      return undefined;
    },

    async set(context, name, value, given = {}) {
      if (typeof value !== "string") throw new TypeError("A signed cookie's value must be text");
      const { expires, maxAge = expires ? undefined : WEEK_SECONDS } = given;
      const expiresAt = maxAge === undefined ? Number(expires) : Date.now() + maxAge * 1000;
      const text = [FORMAT_VERSION, Math.ceil(expiresAt / 1000), name, value.toWellFormed()];
      const line = await signerFor(context).serialize(text.join(":"));
      const exchange = exchangeOf(context);
      if (exchange.reply !== undefined)
        exchange.logWarning(`The cookie ${name} came too late for the response. Await set().`);
      const signed = /^signed="?([^;"]*)/.exec(line)?.[1] ?? "";
      context.setCookie(name, signed, { ...defaultsFor(context), ...given, maxAge });
    },

    delete(context, name, given) {
      context.setCookie(name, "", { ...given, maxAge: 0, expires: undefined });
    },
  };
}

function defaultsFor({ url }: Context): CookieOptions {
  return { httpOnly: true, sameSite: "Lax", ...(url.protocol === "https:" && { secure: true }) };
}

/** The name is signed too, so that one cookie cannot stand in for another. */
function unwrap(text: string | null, name: string): string | undefined {
  const [version, expiry, signedName, ...value] = text?.split(":") ?? [];
  const isValid =
    version === String(FORMAT_VERSION) && signedName === name && Number(expiry) * 1000 > Date.now();
  return isValid ? value.join(":") : undefined;
}

/** A list may have empty places, such as for a previous secret that is not set. */
function checkSecrets(given: unknown): string[] {
  const [current, ...earlier] = [given].flat();
  const all = [current, ...earlier.filter(Boolean)];
  if (all.every((secret) => typeof secret === "string" && secret.length >= MIN_SECRET_LENGTH))
    return all as string[];
  throw setupError(
    "SOKLET_UNSAFE_OPTION",
    `signedCookies needs secrets of at least ${MIN_SECRET_LENGTH} characters. Make one with: openssl rand -base64 32`,
  );
}
