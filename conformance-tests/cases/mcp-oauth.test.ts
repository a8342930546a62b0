import {
  Client,
  StreamableHTTPClientTransport,
  UnauthorizedError,
} from "@modelcontextprotocol/client";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startAuthorizationServer } from "../harness/authorization-server.ts";
import { onEveryRuntime } from "../harness/suite.ts";

const ERAS = { "2026-07-28": { versionNegotiation: { mode: { pin: "2026-07-28" } } }, "2025": {} };
const ORDER = { id: 7, at: "1970-01-01T00:00:00.000Z" };

let issuer;
beforeAll(async () => {
  issuer = await startAuthorizationServer();
});
afterAll(() => issuer.stop());

/** What an app that uses the official client has to supply. It notes the scopes that the user is asked for. */
function createProvider() {
  const saved = {};
  const redirectUrl = "http://127.0.0.1/callback";
  const store = (getter, setter) => ({
    [getter]: () => saved[getter],
    [setter]: (value) => void Object.assign(saved, { [getter]: value }),
  });
  return {
    asked: [],
    redirectUrl,
    clientMetadata: { client_name: "test", redirect_uris: [redirectUrl] },
    ...store("clientInformation", "saveClientInformation"),
    ...store("tokens", "saveTokens"),
    ...store("codeVerifier", "saveCodeVerifier"),
    ...store("discoveryState", "saveDiscoveryState"),
    async redirectToAuthorization(url) {
      this.asked.push(url.searchParams.get("scope"));
      const answer = await fetch(url, { redirect: "manual" });
      this.callback = new URL(answer.headers.get("location")).searchParams;
    },
  };
}

async function signIn(url, era) {
  const authProvider = createProvider();
  const requestInit = { headers: { "x-tenant": "acme" } };
  const open = () => ({
    client: new Client({ name: "test", version: "1" }, ERAS[era]),
    transport: new StreamableHTTPClientTransport(new URL(url), { authProvider, requestInit }),
  });
  const refused = open();
  await expect(refused.client.connect(refused.transport)).rejects.toThrow();
  await refused.transport.finishAuth(authProvider.callback);
  const { client, transport } = open();
  await client.connect(transport);
  onTestFinished(() => client.close());
  return { client, transport, authProvider };
}

onEveryRuntime(
  () => ({ fixture: "protected", issuer: issuer.url }),
  (server) => {
    test.for(Object.keys(ERAS))(
      "the official client signs in, and steps up for a route tool (%s)",
      async (era) => {
        const { client, transport, authProvider } = await signIn(`${server.url}/api/mcp`, era);
        expect(client.getServerVersion().name).toBe("acme");
        const { tools } = await client.listTools();
        expect(tools.find(({ name }) => name === "cancel").outputSchema.required).toEqual([
          "id",
          "at",
        ]);
        const listed = await client.callTool({ name: "list", arguments: {} });
        expect(JSON.parse(listed.content[0].text)).toEqual([{ ...ORDER, id: 1 }]);

        const cancel = () => client.callTool({ name: "cancel", arguments: { params: { id: 7 } } });
        await expect(cancel()).rejects.toThrow(UnauthorizedError);
        await transport.finishAuth(authProvider.callback);
        expect((await cancel()).structuredContent).toEqual(ORDER);
        expect(authProvider.asked).toEqual(["read", "read write"]);
      },
    );

    test("it finds the metadata of an endpoint under a mount", async () => {
      const { client } = await signIn(`${server.url}/inner/mcp`, "2025");
      expect(client.getServerVersion().name).toBe("acme");
    });

    test("the metadata is at the root, in front of the endpoint's path", async () => {
      expect((await server.get("/.well-known/oauth-protected-resource/api/mcp")).json).toEqual({
        resource: `${server.url}/api/mcp`,
        authorization_servers: [issuer.url],
        scopes_supported: ["read"],
        bearer_methods_supported: ["header"],
      });
    });

    test("a token that is missing, unknown, expired, another server's or too narrow gets its challenge", async () => {
      const good = { scope: "read", aud: `${server.url}/api/mcp` };
      for (const [token, status, error] of [
        [undefined, 401, "invalid_token"],
        ["unknown", 401, "invalid_token"],
        [issuer.issue({ ...good, exp: 1 }), 401, "invalid_token"],
        [issuer.issue({ ...good, aud: "https://other.example/mcp" }), 401, "invalid_token"],
        [issuer.issue({ ...good, scope: "other" }), 403, "insufficient_scope"],
      ]) {
        const answer = await server.post(
          "/api/mcp",
          "{}",
          "application/json",
          token && { authorization: `Bearer ${token}` },
        );
        expect(answer.status).toBe(status);
        expect(answer.headers["www-authenticate"]).toContain(`error="${error}"`);
        expect(answer.headers["www-authenticate"]).toContain(
          `resource_metadata="${server.url}/.well-known/oauth-protected-resource/api/mcp"`,
        );
      }
    });
  },
);
