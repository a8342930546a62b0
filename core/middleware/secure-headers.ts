import { andThen } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, Middleware } from "../contract/context.ts";
import { fixed, mergeHeaders } from "../http/fixed-headers.ts";
import { type HeaderFields, toHeaderFields } from "../http/headers.ts";
import { Reply } from "../http/reply.ts";
import { builtInMiddleware } from "../pipeline/built-in-middleware.ts";

type Directives = Readonly<Record<string, readonly string[] | false>>;

/** What `secureHeaders` changes of its defaults. `false` leaves something out. */
export interface SecureHeadersOptions {
  /** Directives and their sources, such as `{ "img-src": ["'self'", "https:"] }`. */
  readonly contentSecurityPolicy?: Directives | false;
  /** Any other headers, by name. */
  readonly headers?: Readonly<Record<string, string | false>>;
}

const POLICY_HEADER = "content-security-policy";

const DEFAULT_HEADERS: HeaderFields = {
  // With `same-origin`, a sign-in in a pop-up could not report back.
  "cross-origin-opener-policy": "same-origin-allow-popups",
  "cross-origin-resource-policy": "same-origin",
  // With `no-referrer`, browsers send `Origin: null` with the app's own forms.
  "referrer-policy": "strict-origin-when-cross-origin",
  // Without subdomains, which may not be the app's to decide on.
  "strict-transport-security": "max-age=31536000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "SAMEORIGIN",
};

const DEFAULT_DIRECTIVES: Directives = {
  "default-src": ["'self'"],
  "script-src": ["'self'"],
  "style-src": ["'self'"],
  "img-src": ["'self'", "data:"],
  "object-src": ["'none'"],
  "base-uri": ["'self'"],
  "frame-ancestors": ["'self'"],
};

const KEYWORD = /^(?:self|none|strict-dynamic|unsafe-inline|unsafe-eval|wasm-unsafe-eval)$/;

const nonces = /* @__PURE__ */ new WeakMap<Context, string>();

/** This request's nonce, for the `nonce` attribute of a page's inline scripts and styles. */
export function cspNonce(context: Context): string {
  const nonce =
    nonces.get(context) ?? btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(18))));
  nonces.set(context, nonce);
  return nonce;
}

/**
 * Adds headers that keep browsers from misusing a response. A response's own header wins.
 *
 * @example
 * createApp({ routes: [], middleware: [secureHeaders()] });
 */
export function secureHeaders(options: SecureHeadersOptions = {}): Middleware {
  const { contentSecurityPolicy = {}, headers = {}, ...unknown } = options;
  refuseUnknown("option of secureHeaders", unknown);
  const given = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
  const policyWith = contentSecurityPolicy && compilePolicy(contentSecurityPolicy);
  const chosen: Record<string, string | false> = {
    ...DEFAULT_HEADERS,
    [POLICY_HEADER]: policyWith === false ? false : policyWith(undefined),
    ...Object.fromEntries(given),
  };
  const added = fixed(
    toHeaderFields(
      Object.fromEntries(
        Object.entries(chosen).filter((pair): pair is [string, string] => pair[1] !== false),
      ),
    ),
  );
  const { [POLICY_HEADER]: _policy, ...withoutPolicy } = added;
  const takesNonce = policyWith && added[POLICY_HEADER] === policyWith(undefined);

  function headersFor(reply: Reply, context: Context): HeaderFields {
    if (!takesNonce || reply.headers[POLICY_HEADER] !== undefined) return added;
    // The browser's copy of the page has the nonce of the policy that came with it.
    if (reply.status === 304) return withoutPolicy;
    // A page that is streamed may ask for its nonce after the headers have left.
    const nonce = isStreamedPage(reply) ? cspNonce(context) : nonces.get(context);
    return nonce === undefined ? added : { ...added, [POLICY_HEADER]: policyWith(nonce) };
  }

  return builtInMiddleware(({ context }, next) =>
    andThen(next(), (reply) => {
      const headers = mergeHeaders(headersFor(reply, context), reply.headers);
      return new Reply(reply.status, headers, reply.body, reply.cookies);
    }),
  );
}

function isStreamedPage({ body, headers }: Reply): boolean {
  return (
    typeof body !== "string" &&
    body instanceof ReadableStream &&
    /^text\/html/i.test(headers["content-type"] ?? "")
  );
}

function compilePolicy(given: Directives): (nonce: string | undefined) => string {
  const directives = Object.entries({ ...DEFAULT_DIRECTIVES, ...given }).flatMap(
    ([name, sources]) => (sources === false ? [] : [checkDirective(name, sources)]),
  );
  return (nonce) =>
    directives
      .map(({ text, takesNonce }) => (nonce && takesNonce ? `${text} 'nonce-${nonce}'` : text))
      .join("; ");
}

function checkDirective(
  name: string,
  sources: readonly string[],
): { text: string; takesNonce: boolean } {
  if (!/^[a-z-]+$/.test(name) || !Array.isArray(sources))
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `"${name}" must be a directive such as script-src, with a list of sources`,
    );
  for (const source of sources) {
    if (KEYWORD.test(source))
      throw setupError("SOKLET_INVALID_OPTION", `${name}: write "'${source}'", with its quotes`);
    if (/[\s;,]/.test(source))
      throw setupError("SOKLET_INVALID_OPTION", `${name}: "${source}" is not one source`);
  }
  // Beside a nonce, browsers ignore both of these.
  const isOverruled = sources.includes("'unsafe-inline'") || sources.includes("'none'");
  const takesNonce = /^(?:script|style)-src(?:-elem)?$/.test(name) && !isOverruled;
  return { text: [name, ...sources].join(" "), takesNonce };
}
