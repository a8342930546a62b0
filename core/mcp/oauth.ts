import {
  type AuthInfo,
  bearerAuthChallengeResponse,
  OAuthError,
  OAuthErrorCode,
  verifyBearerToken,
} from "@modelcontextprotocol/server";
import type { MaybePromise } from "../base/maybe-promise.ts";
import { refuseUnknown } from "../base/options.ts";
import { setupError } from "../base/setup-error.ts";
import type { Context, RouteContext } from "../contract/context.ts";
import type { Endpoint } from "../exchange/seam.ts";
import { binary } from "../responses/results.ts";
import { mountPrefixOf } from "../routing/mount-prefix.ts";

/** Makes an MCP endpoint an OAuth resource server. */
export interface McpOAuthOptions {
  /** The issuers from which clients get their tokens. */
  readonly authorizationServers: readonly string[];
  /** Checks a token, and gives nothing for a bad one. The result needs `expiresAt`, and the audience as `resource`. */
  readonly verify: (token: string, context: RouteContext) => MaybePromise<AuthInfo | undefined>;
  /** What every request needs. A route tool needs the scopes of its `security` too. */
  readonly scopes?: readonly string[];
  /** The endpoint's public URL, which tokens must be for. By default, the URL of the request. */
  readonly resource?: string;
}

const WELL_KNOWN = "/.well-known/oauth-protected-resource";

/** The callers that an endpoint's `oauth` has verified. */
export const verifiedCallers: WeakSet<AuthInfo> = /* @__PURE__ */ new WeakSet();

export class ResourceServer {
  readonly #options: McpOAuthOptions;

  constructor(options: McpOAuthOptions) {
    const { authorizationServers, verify, scopes: _scopes, resource, ...unknown } = options;
    refuseUnknown("option of oauth", unknown);
    if (typeof verify !== "function" || !authorizationServers?.length)
      throw setupError("SOKLET_INVALID_OPTION", "oauth needs authorizationServers and verify");
    const invalid = [...authorizationServers, resource].find((url) => url && !URL.canParse(url));
    if (invalid) throw setupError("SOKLET_INVALID_OPTION", `oauth: "${invalid}" is not a URL`);
    this.#options = options;
  }

  /** Gives the caller, or the challenge that tells a client where to get a token. */
  async authenticate(context: RouteContext): Promise<AuthInfo | Response> {
    const { verify, scopes = [] } = this.#options;
    const resource = this.#resourceAt(context, context.path);
    const challenge = {
      requiredScopes: [...scopes],
      resourceMetadataUrl:
        resource.origin +
        (mountPrefixOf(context) ?? "") +
        WELL_KNOWN +
        context.path.replace(/^\/$/, ""),
    };
    async function verifyAccessToken(token: string): Promise<AuthInfo> {
      const caller = await verify(token, context);
      if (caller) return caller;
      throw new OAuthError(OAuthErrorCode.InvalidToken, "The token is not valid");
    }
    try {
      const caller = await verifyBearerToken(context.header("authorization"), {
        ...challenge,
        verifier: { verifyAccessToken },
        expectedResource: resource,
      });
      verifiedCallers.add(caller);
      return caller;
    } catch (error) {
      if (error instanceof OAuthError) return bearerAuthChallengeResponse(error, challenge);
      throw error;
    }
  }

  /** RFC 9728 puts the metadata at the root, in front of the endpoint's whole path. */
  metadataRoute(endpointPath: string): Endpoint {
    const { authorizationServers, scopes } = this.#options;
    return {
      method: "GET",
      path: WELL_KNOWN + endpointPath,
      inputs: { doc: { hidden: true } },
      isPublic: true,
      handler: (context) => {
        const metadata = {
          resource: this.#resourceAt(context, context.path.slice(WELL_KNOWN.length)).href,
          authorization_servers: authorizationServers,
          scopes_supported: scopes,
          bearer_methods_supported: ["header"],
        };
        const headers = { "access-control-allow-origin": "*" };
        return binary("application/json", JSON.stringify(metadata), { headers });
      },
    };
  }

  #resourceAt(context: Context, path: string): URL {
    const own = context.url.origin + (mountPrefixOf(context) ?? "") + path;
    return new URL(this.#options.resource ?? own);
  }
}
