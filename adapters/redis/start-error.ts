import { ErrorReply } from "redis";
import { setupError } from "../../core/adapter.ts";

/** Why `serve` cannot use Redis, and what to do about it. */
export function toStartError(cause: unknown, prefix: string): Error {
  const { message, code = "" } = cause as NodeJS.ErrnoException;
  let hint = "";
  if (/NOPERM|no permissions/.test(message))
    hint = `. Its user needs scripts, the keys ~${prefix}:* and the channels &${prefix}:*`;
  else if (/CERT|SIGNATURE|ISSUER/.test(code))
    hint = ". For a private authority, give its certificate as tls.ca";
  const verb = cause instanceof ErrorReply ? "use" : "reach";
  return setupError(
    "SOKLET_BACKPLANE_UNAVAILABLE",
    `Cannot ${verb} Redis: ${message || code}${hint}`,
    { cause, type: Error },
  );
}
