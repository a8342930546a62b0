import assert from "node:assert/strict";
import { test } from "node:test";
import { createClient } from "soklet-ts/client";
import { simulate } from "soklet-ts/testing";
import { app } from "./app.ts";

test("the app greets, and passes a message on", async () => {
  const server = simulate(app);
  const client = createClient<typeof app>("http://localhost", { fetch: server.fetch });

  const { greeting } = await client.get("/hello/{name}", { params: { name: "Ada" } });
  assert.equal(greeting, "Hello, Ada.");

  await client.post("/messages", { form: { text: "First" } });
  for await (const { data } of client.events("/messages")) {
    assert.equal(data, "First");
    break;
  }
  await server.stop();
});
