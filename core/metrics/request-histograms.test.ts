import { expect, test } from "vitest";
import { createApp, get } from "../index.ts";

function setUp() {
  const app = createApp({ routes: [get("/a", () => "a"), get("/b", () => "bb")] });
  async function send(count) {
    for (let n = 0; n < count; n++) await app.fetch(new Request(`http://h/${"abc"[n % 3]}`));
  }
  const sizes = (labels) =>
    app.metrics.snapshot().histogram("soklet_http_response_body_bytes", labels);
  return { app, send, sizes };
}

test("a snapshot has every request under its own labels", async () => {
  const { send, sizes } = setUp();
  await send(300);
  expect(sizes({ route: "/a" })).toMatchObject({ count: 100, sum: 100 });
  expect(sizes({ route: "/b" })).toMatchObject({ count: 100, sum: 200 });
  expect(sizes({ route: "unmatched", status_class: "4xx" }).count).toBe(100);
  await send(1);
  expect(sizes({}).count).toBe(301);
});

test("a reset drops the requests before it", async () => {
  const { app, send, sizes } = setUp();
  await send(5);
  app.metrics.reset();
  await send(2);
  expect(sizes({}).count).toBe(2);
});
