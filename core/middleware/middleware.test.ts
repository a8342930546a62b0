import { expect, test, vi } from "vitest";
import { z } from "zod";
import { pipelineOf } from "../app.ts";
import { createApp, errorFormat, get, guard, sse, t } from "../index.ts";
import { AddressedIncoming } from "../platform/fetch-incoming.ts";
import { BARE_PLATFORM } from "../platform/platform.ts";
import {
  accessLog,
  cspNonce,
  csrf,
  etag,
  rateLimit,
  secureHeaders,
  signedCookies,
} from "./index.ts";
import { MemoryCounts } from "./memory-counts.ts";

test("the built-in middleware, a guard and a response schema make neither a promise nor a Response", () => {
  const inputs = {
    interceptors: [guard(() => ({ id: 1 })), rateLimit({ max: 9, windowMs: 1000 })],
    responses: { 200: z.object({ id: z.int() }) },
  };
  const app = createApp({
    middleware: [accessLog({ write() {} }), secureHeaders(), csrf(), etag()],
    routes: [get("/", inputs, ({ state }) => state)],
  });
  const incoming = new AddressedIncoming(
    new Request("http://localhost/"),
    { platform: BARE_PLATFORM, env: {} },
    "127.0.0.1",
  );
  using responses = vi.spyOn(globalThis, "Response");
  const reply = pipelineOf(app).handle(incoming, (final) => final);
  expect(reply).toMatchObject({ body: '{"id":1}', headers: { etag: expect.any(String) } });
  expect(responses).not.toHaveBeenCalled();
});

test("the memory store forgets its oldest keys when it is full", () => {
  const counts = new MemoryCounts();
  for (let key = 0; key <= 100_000; key++) counts.hit(String(key), 3_600_000);
  expect(["0", "99999"].map((key) => counts.hit(key, 3_600_000).count)).toEqual([1, 2]);
});

test("secureHeaders takes directives and headers, and adds no nonce that would undo unsafe-inline", async () => {
  const secure = secureHeaders({
    contentSecurityPolicy: { "style-src": ["'unsafe-inline'"], "img-src": false },
    headers: { "X-Frame-Options": false, "Permissions-Policy": "camera=()" },
  });
  const app = createApp({ middleware: [secure], routes: [get("/", cspNonce)] });
  const { headers } = await app.fetch(new Request("http://localhost/"));
  expect(headers.get("content-security-policy")).toMatch(
    /'nonce-.*; style-src 'unsafe-inline'; object-src/,
  );
  expect([headers.get("x-frame-options"), headers.get("permissions-policy")]).toEqual([
    null,
    "camera=()",
  ]);
});

test("an open CORS setting does not open csrf", async () => {
  for (const origins of ["*", () => true]) {
    const app = createApp({ cors: { origins }, middleware: [csrf()], routes: [] });
    const init = { method: "POST", headers: { origin: "https://other.example" } };
    expect((await app.fetch(new Request("http://localhost/", init))).status).toBe(403);
  }
});

const withRoute = (route) => createApp({ routes: [route] });

test.for([
  [() => createApp({ routes: [], middleware: [undefined] }), "middleware[0] is not a function"],
  [
    () => createApp({ routes: [], middleware: [rateLimit({ max: 1, windowMs: 1 })] }),
    "interceptors",
  ],
  [() => createApp({ routes: [get("/", () => 1)], interceptors: [csrf()] }), "middleware"],
  [() => createApp({ routes: [], errors: { invalidInputStatus: 422 } }), "errorFormat()"],
  [() => errorFormat({ invalidInputStatus: 200 }), "400 to 499"],
  [() => secureHeaders({ contentSecurityPolicy: { "img-src": ["self"] } }), "with its quotes"],
  [
    () => secureHeaders({ contentSecurityPolicy: { "img-src": ["a; script-src *"] } }),
    "not one source",
  ],
  [() => secureHeaders({ contentSecurityPolicy: { imgSrc: [] } }), "such as script-src"],
  [() => csrf({ origins: ["example.com"] }), "csrf.origins"],
  [() => csrf({ origin: [] }), '"origin" is not a known option'],
  [() => rateLimit({ max: 5 }), "windowMs"],
  [() => signedCookies({ secrets: ["short"] }), "at least 32"],
  [() => withRoute(get("/", { responses: { 200: t.int } }, () => 1)), "Standard Schema"],
  [() => withRoute(get("/", { responses: { "2XX": null } }, () => 1)), "not a status"],
  [() => withRoute(get("/", { responses: { 204: z.string() } }, () => 1)), "has no body"],
  [() => withRoute(sse("/", { responses: {} })), "only an HTTP route"],
])("a mistake in the set-up is named: %#", ([setUp, words]) => {
  expect(setUp).toThrow(words);
});
