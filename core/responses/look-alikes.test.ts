import * as ponyfill from "@whatwg-node/fetch";
import * as undici from "undici";
import { describe, expect, test } from "vitest";
import { createApp, get, post, t } from "../index.ts";

describe.each([
  ["undici", undici],
  ["@whatwg-node/fetch", ponyfill],
])("the classes of %s", (_name, library) => {
  const headers = [
    ["www-authenticate", "Basic"],
    ["set-cookie", "a=1; Expires=Thu, 01 Jan 1970 00:00:00 GMT"],
    ["set-cookie", "b=2"],
  ];
  const refusal = () => new library.Response("nö", { status: 401, headers });
  const app = createApp({
    wrapRequest: (request) =>
      request.url.endsWith("/old")
        ? new library.Request("http://h/echo", { method: "POST", body: "moved" })
        : undefined,
    routes: [
      get("/returned", refusal),
      get("/thrown", () => Promise.reject(refusal())),
      post("/echo", { body: t.text }, ({ body }) => body),
    ],
  });

  test.for(["returned", "thrown"])("a %s Response is the answer", async (way) => {
    expect(refusal()).not.toBeInstanceOf(Response);
    const response = await app.fetch(new Request(`http://h/${way}`));
    expect([
      response.status,
      await response.text(),
      response.headers.get("www-authenticate"),
    ]).toEqual([401, "nö", "Basic"]);
    expect(response.headers.getSetCookie()).toEqual([headers[1][1], "b=2"]);
  });

  test("a Request is taken by app.fetch and from wrapRequest", async () => {
    expect(await (await app.fetch(new library.Request("http://h/old"))).text()).toBe("moved");
  });
});
