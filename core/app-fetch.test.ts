import { expect, test } from "vitest";
import { createApp, currentContext, eventStream, get, group } from "./index.ts";

test("app.fetch is given an env, an address and a waitUntil, and has currentContext()", async () => {
  const background = [];
  const app = createApp({
    asyncContext: true,
    routes: [
      group("/a", [
        get("/b", async ({ waitUntil }) => {
          await waitUntil(Promise.resolve());
          return [currentContext().env.MODE, currentContext().clientAddress];
        }),
      ]),
    ],
  });
  const options = { clientAddress: "203.0.113.9", waitUntil: (work) => background.push(work) };
  const response = await app.fetch(new Request("http://h/a/b"), { MODE: "test" }, options);
  expect([await response.json(), background.length]).toEqual([["test", "203.0.113.9"], 1]);
});

test.for([
  [{ cors: { origins: "*", allowedHeaders: ["x"] } }, "cors.allowedHeaders", "allowHeaders"],
  [{ compression: { minbyte: 1 } }, "compression.minbyte", "minBytes"],
  [{ writers: { pages: () => "" } }, "writers.pages", "page"],
  [{ sse: { heartbeat: 1 } }, "sse.heartbeat", "heartbeatMs"],
  [{ websocket: { pingMS: 1 } }, "websocket.pingMS", "pingMs"],
])(
  "%j gives a warning that suggests the key, and the app works",
  async ([options, wrong, right]) => {
    const warnings = [];
    const app = createApp({
      ...options,
      logger: { warn: (_fields, message) => warnings.push(message) },
      routes: [get("/", () => eventStream(async function* () {}))],
    });
    expect(warnings).toEqual([
      expect.stringContaining(`${wrong} is unknown. Did you mean ${right}?`),
    ]);
    expect((await app.fetch(new Request("http://h/"))).status).toBe(200);
  },
);

test("app.fetch works as the callback of map", async () => {
  const app = createApp({ routes: [get("/{name}", ({ params, env }) => env.NAME ?? params.name)] });
  const requests = ["a", "b"].map((name) => new Request(`http://localhost/${name}`));
  const responses = await Promise.all(requests.map(app.fetch));
  expect(await Promise.all(responses.map((response) => response.text()))).toEqual(["a", "b"]);
});
