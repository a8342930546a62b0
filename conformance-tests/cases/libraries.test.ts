import { createTRPCClient, httpBatchLink, httpBatchStreamLink } from "@trpc/client";
import { expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";

onEveryRuntime({ fixture: "libraries" }, (server) => {
  test.for([httpBatchLink, httpBatchStreamLink])(
    "tRPC answers its own client's batches",
    async (link) => {
      const client = createTRPCClient({ links: [link({ url: `${server.url}/api/trpc` })] });
      const calls = [client.hello.query("a"), client.hello.query("b"), client.double.mutate(2)];
      expect(await Promise.all(calls)).toEqual(["hello a", "hello b", 4]);
      await expect(client.double.mutate("x")).rejects.toMatchObject({ data: { httpStatus: 400 } });
    },
  );

  test("GraphQL Yoga answers queries, errors and subscriptions", async () => {
    const ask = (query, accept) =>
      server.post("/api/graphql", JSON.stringify({ query }), "application/json", { accept });
    expect((await ask("{ hello }", "application/json")).json).toEqual({ data: { hello: "wörld" } });
    expect((await ask("{ nothing }", "application/graphql-response+json")).status).toBe(400);
    expect((await ask("subscription { count }", "text/event-stream")).text).toMatch(
      /"count":1.*"count":2.*complete/s,
    );
  });

  test("Better Auth signs a user up, and knows the session's cookie", async () => {
    const user = JSON.stringify({
      name: "Ann",
      email: "ann@example.com",
      password: "correct horse",
    });
    const { status, headers } = await server.post(
      "/api/auth/sign-up/email",
      user,
      "application/json",
      { origin: server.url },
    );
    expect(status).toBe(200);
    const cookie = headers["set-cookie"].map((line) => line.split(";")[0]).join("; ");
    expect((await server.get("/api/auth/get-session", { cookie })).json.user.name).toBe("Ann");
  });
});
