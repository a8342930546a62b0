export type { RateLimitStore } from "../platform/rate-limit-store.ts";
export { type AccessLogEntry, accessLog } from "./access-log.ts";
export { type CsrfOptions, csrf } from "./csrf.ts";
export { etag } from "./etag.ts";
export { type RateLimitOptions, rateLimit } from "./rate-limit.ts";
export { cspNonce, type SecureHeadersOptions, secureHeaders } from "./secure-headers.ts";
export { type SignedCookies, signedCookies } from "./signed-cookies.ts";
