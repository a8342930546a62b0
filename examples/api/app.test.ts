import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { createClient } from "soklet-ts/client";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { launchExample } from "../../conformance-tests/harness/example.ts";
import type { app } from "./app.ts";

const COMMANDS = {
  Node: "node examples/api/node.ts",
  Bun: "bun examples/api/bun.ts",
  Deno: "deno run --unstable-no-legacy-abort --allow-net --allow-env examples/api/deno.ts",
  Workers: `wrangler dev --config examples/api/wrangler.jsonc --var COOKIE_SECRET:${crypto.randomUUID()}`,
};
const password = "correct horse";

describe.each(Object.entries(COMMANDS))("the API on %s", (_runtime, command) => {
  let server, stranger, ada, bob;

  const clientWith = (headers = {}) => createClient<typeof app>(server.url, { headers });

  async function signUpAndLogIn(name) {
    await stranger.post("/users", { body: { name, password } });
    const response = await stranger.raw("POST", "/session", { body: { name, password } });
    const [cookie] = response.headers.get("set-cookie").split(";");
    return { cookie, client: clientWith({ cookie }) };
  }

  beforeAll(async () => {
    server = await launchExample(command);
    stranger = clientWith();
    ada = await signUpAndLogIn("ada");
    bob = await signUpAndLogIn("bob");
  });
  afterAll(() => server?.stop());

  test("no answer has the password hash", async () => {
    const body = { name: "cy", password };
    const user = { id: expect.any(String), name: "cy" };
    const created = await stranger.safe.post("/users", { body });
    expect([created.status, created.data]).toEqual([201, user]);
    expect(await stranger.post("/session", { body })).toEqual(user);
    expect(await ada.client.get("/me")).toEqual({ id: expect.any(String), name: "ada" });
  });

  test("a name that is taken, in any letter case, is a 409", async () => {
    const result = await stranger.safe.post("/users", { body: { name: "ADA", password } });
    expect(result).toMatchObject({ ok: false, status: 409, error: { taken: "name" } });
  });

  test("bad input is a 422 in the app's error format", async () => {
    const result = await stranger.safe.post("/users", { body: { name: "dee", password: "short" } });
    expect(result).toMatchObject({
      status: 422,
      error: { messages: [expect.stringMatching(/^password: /)] },
    });
  });

  test("a missing or altered cookie is a 401", async () => {
    const [bobsValue] = bob.cookie.split(".");
    const [, adasSignature] = ada.cookie.split(".");
    for (const client of [stranger, clientWith({ cookie: `${bobsValue}.${adasSignature}` })]) {
      expect(await client.safe.get("/me")).toMatchObject({
        status: 401,
        error: { messages: ["Log in first"] },
      });
    }
  });

  test("logging out clears the cookie", async () => {
    const { headers } = await ada.client.raw("DELETE", "/session");
    expect(headers.get("set-cookie")).toMatch(/^session=;.*Max-Age=0/);
  });

  test("a bookmark is added once, and only its owner sees or removes it", async () => {
    const body = { url: "https://example.com/", title: "Example" };
    const { id } = await ada.client.post("/bookmarks", { body });
    const remove = ({ client }) => client.safe.del("/bookmarks/{id}", { params: { id } });
    expect((await ada.client.safe.post("/bookmarks", { body })).error).toEqual({ taken: "url" });
    expect((await bob.client.get("/bookmarks")).bookmarks).not.toContainEqual({ id, ...body });
    expect((await remove(bob)).status).toBe(404);
    expect(await ada.client.get("/bookmarks")).toEqual({ bookmarks: [{ id, ...body }] });
    expect((await remove(ada)).status).toBe(204);
    expect(await ada.client.get("/bookmarks")).toEqual({ bookmarks: [] });
  });

  test("an unchanged list is a 304", async () => {
    const { headers } = await ada.client.raw("GET", "/bookmarks");
    expect(headers.get("cache-control")).toBe("private, no-cache");
    const revisit = clientWith({ cookie: ada.cookie, "if-none-match": headers.get("etag") });
    expect((await revisit.raw("GET", "/bookmarks")).status).toBe(304);
  });

  test("a 404 and a refused cross-site request have the common headers", async () => {
    const answers = [
      await fetch(`${server.url}/nowhere`),
      await clientWith({ "sec-fetch-site": "cross-site" }).raw("DELETE", "/session"),
    ];
    expect(answers.map(({ status }) => status)).toEqual([404, 403]);
    for (const { headers } of answers) {
      expect(headers.get("x-request-id")).toMatch(/\S/);
      expect(headers.get("x-content-type-options")).toBe("nosniff");
    }
  });

  test("the OpenAPI document shows the guard, and has a page", async () => {
    const { paths } = await (await fetch(`${server.url}/openapi.json`)).json();
    expect(paths["/me"].get.security).toEqual([{ session: [] }]);
    expect(paths["/me"].get.responses).toHaveProperty("401");
    expect(await (await fetch(`${server.url}/docs`)).text()).toContain("swagger-ui");
  });

  test("an MCP client adds a bookmark for the user whose cookie it sends", async () => {
    const client = new Client({ name: "test", version: "1" });
    const requestInit = { headers: { cookie: bob.cookie } };
    await client.connect(
      new StreamableHTTPClientTransport(new URL(`${server.url}/mcp`), { requestInit }),
    );
    onTestFinished(() => client.close());
    const body = { url: "https://example.org/", title: "From a tool" };
    const { structuredContent } = await client.callTool({
      name: "add_bookmark",
      arguments: { body },
    });
    expect(structuredContent).toEqual({ id: expect.any(Number), ...body });
    expect(await bob.client.get("/bookmarks")).toEqual({ bookmarks: [structuredContent] });
  });

  // Last, since it uses up this address's logins.
  test("wrong passwords are refused, and then limited", async () => {
    const guess = () =>
      stranger.safe.post("/session", { body: { name: "ada", password: "wrong horse" } });
    expect((await guess()).error).toEqual({ messages: ["Wrong name or password"] });
    await expect.poll(async () => (await guess()).status).toBe(429);
  });
});
