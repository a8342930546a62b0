import { createHash, randomUUID } from "node:crypto";
import { BadRequestError, createApp, get, json, post, redirect, t } from "soklet-ts";
import { serve } from "soklet-ts/node";

/** An OAuth server with registration, PKCE and introspection, whose user agrees to everything. */
export async function startAuthorizationServer() {
  const grants = new Map();
  const tokens = new Map();

  function issue(grant) {
    const token = randomUUID();
    tokens.set(token, { active: true, client_id: "test", exp: Date.now() / 1000 + 600, ...grant });
    return token;
  }

  const routes = [
    get("/.well-known/oauth-authorization-server", ({ url: { origin } }) => ({
      issuer: origin,
      authorization_endpoint: `${origin}/authorize`,
      token_endpoint: `${origin}/token`,
      registration_endpoint: `${origin}/register`,
      response_types_supported: ["code"],
      code_challenge_methods_supported: ["S256"],
      token_endpoint_auth_methods_supported: ["none"],
    })),
    post("/register", { body: t.json() }, ({ body }) =>
      json({ ...body, client_id: randomUUID() }, { status: 201 }),
    ),
    get("/authorize", ({ url }) => {
      const code = randomUUID();
      grants.set(code, Object.fromEntries(url.searchParams));
      return redirect(`${url.searchParams.get("redirect_uri")}?code=${code}`);
    }),
    post("/token", { form: { code: t.string, code_verifier: t.string } }, ({ form }) => {
      const { code_challenge, scope, resource, client_id } = grants.get(form.code);
      if (createHash("sha256").update(form.code_verifier).digest("base64url") !== code_challenge)
        throw new BadRequestError();
      return {
        access_token: issue({ scope, aud: resource, client_id }),
        token_type: "Bearer",
        scope,
      };
    }),
    post(
      "/introspect",
      { form: { token: t.string } },
      ({ form }) => tokens.get(form.token) ?? { active: false },
    ),
  ];
  const server = await serve(createApp({ routes }), {
    port: 0,
    hostname: "127.0.0.1",
    signals: false,
  });
  return { url: server.url, issue, stop: () => server.stop() };
}
