import { expect, test } from "vitest";
import { measureBundle, ONE_ROUTE_WORKER } from "./bundle-size.ts";

test("a one-route Worker has at most 38.5 kB gzipped, and none of the features that it does not use", async () => {
  const { gzipBytes, bytesByFile } = await measureBundle(ONE_ROUTE_WORKER, import.meta.dirname);
  expect(gzipBytes).toBeLessThanOrEqual(38_500);
  expect(
    [...bytesByFile.keys()].filter((file) =>
      /core\/(?:sse|static|websocket|mcp|openapi|middleware)\/|guard|error-format|remix-run\/cookie|sse-hub|multipart|charsets|sse-metrics|node_modules\/mime/.test(
        file,
      ),
    ),
  ).toEqual([]);
});

test("the client has at most 4 kB gzipped, and no server code", async () => {
  const { gzipBytes, bytesByFile } = await measureBundle(
    'export * from "soklet-ts/client";',
    import.meta.dirname,
  );
  expect(gzipBytes).toBeLessThanOrEqual(4000);
  const encoders = /core\/client\/|fill-path|cookie-value|write-json|sse\/marks/;
  expect([...bytesByFile.keys()].filter((file) => !encoders.test(file))).toEqual([]);
});
