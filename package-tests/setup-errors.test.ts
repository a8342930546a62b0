import { readFileSync } from "node:fs";
import { createApp, get, guard, post, sse, staticFiles, t } from "soklet-ts";
import { serve } from "soklet-ts/node";
import { postgresBackplane } from "soklet-ts/postgres";
import { redisBackplane } from "soklet-ts/redis";
import { expect, test } from "vitest";

const ok = () => "ok";
const appOf = (...routes) => createApp({ routes });
const start = (app, options) =>
  serve(app, { port: 0, hostname: "127.0.0.1", signals: false, ...options });

test.for([
  ["SOKLET_UNKNOWN_OPTION", TypeError, () => createApp({ routes: [], limit: {} })],
  ["SOKLET_UNKNOWN_OPTION", TypeError, () => appOf(get("/", { querry: {} }, ok))],
  ["SOKLET_INVALID_OPTION", RangeError, () => createApp({ routes: [], limits: { bodyBytes: -1 } })],
  [
    "SOKLET_UNSAFE_OPTION",
    TypeError,
    () => createApp({ routes: [], cors: { origins: "*", credentials: true } }),
  ],
  ["SOKLET_INVALID_ROUTE", TypeError, () => appOf(ok)],
  ["SOKLET_INVALID_PATH", TypeError, () => appOf(get("/{name}.json", ok))],
  ["SOKLET_ROUTE_CONFLICT", TypeError, () => appOf(get("/{a}", ok), get("/{b}", ok))],
  ["SOKLET_INVALID_INPUTS", TypeError, () => appOf(get("/", { body: t.text }, ok))],
  ["SOKLET_NO_CONVERTER", TypeError, () => appOf(get("/", { query: { a: class Sku {} } }, ok))],
  ["SOKLET_INVALID_SERVICE", TypeError, () => appOf(get("/", { services: { a: 1 } }, ok))],
  ["SOKLET_INVALID_RESPONSES", TypeError, () => appOf(post("/", { responses: { ok: null } }, ok))],
  [
    "SOKLET_MISPLACED_HOOK",
    TypeError,
    () => createApp({ routes: [], middleware: [guard(() => {})] }),
  ],
  ["SOKLET_NOT_AN_APP", TypeError, () => start({})],
  ["SOKLET_STATIC_FILES", Error, () => start(appOf(staticFiles("/*", { root: "./absent" })))],
  [
    "SOKLET_BACKPLANE_UNAVAILABLE",
    Error,
    () => start(appOf(sse("/")), { backplane: redisBackplane({ url: "unix:///absent.sock" }) }),
  ],
  [
    "SOKLET_BACKPLANE_UNAVAILABLE",
    Error,
    () =>
      start(appOf(sse("/")), {
        backplane: postgresBackplane({ url: "postgres:///a?host=/absent" }),
      }),
  ],
])("%s is the code of its error, and stands once in the message", async ([code, type, setUp]) => {
  const error = await Promise.try(setUp).catch((thrown) => thrown);
  expect([error.constructor, error.code]).toEqual([type, code]);
  expect(error.message.match(/\[SOKLET_\w+\]/g)).toEqual([`[${code}]`]);
});

test("the manual lists exactly the codes that exist", () => {
  const codesIn = (path) =>
    new Set(readFileSync(new URL(path, import.meta.url), "utf8").match(/SOKLET_\w+/g));
  expect(codesIn("../docs/error-codes.md")).toEqual(codesIn("../core/base/setup-error.ts"));
});
