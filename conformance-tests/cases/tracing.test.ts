import { randomBytes } from "node:crypto";
import { SpanKind, SpanStatusCode } from "@opentelemetry/api";
import { expect, test } from "vitest";
import { onEveryRuntime } from "../harness/suite.ts";

const CALLER = "00f067aa0ba902b7";

onEveryRuntime({ fixture: "traced" }, (server) => {
  /** The spans of one request, in the order of their ends. */
  async function spansOf(send, flags = "01") {
    const traceId = randomBytes(16).toString("hex");
    await send({ traceparent: `00-${traceId}-${CALLER}-${flags}` });
    return server.notes(`trace:${traceId}`);
  }

  test("a request's span is named by its route, continues the caller's, and is active in the handler", async () => {
    const all = await Promise.all(
      [1, 2, 3].map((id) =>
        spansOf((headers) => server.post(`/users/${id}?key=secret`, "body", "text/plain", headers)),
      ),
    );
    for (const [position, [query, request, ...others]] of all.entries()) {
      expect([query.name, query.parentId, others]).toEqual(["query", request.spanId, []]);
      expect(request).toMatchObject({
        name: "POST /users/{id}",
        kind: SpanKind.SERVER,
        parentId: CALLER,
        status: { code: SpanStatusCode.UNSET },
      });
      expect(request.attributes).toEqual({
        "http.request.method": "POST",
        "http.route": "/users/{id}",
        "http.response.status_code": 204,
        "url.path": `/users/${position + 1}`,
        "url.scheme": "http",
        "server.address": "127.0.0.1",
        "server.port": Number(new URL(server.url).port),
        "client.address": "127.0.0.1",
      });
    }
  });

  test.for([
    ["/nowhere/7", "GET", 404, SpanStatusCode.UNSET, []],
    ["/missing", "GET /missing", 404, SpanStatusCode.UNSET, []],
    ["/broken", "GET /broken", 500, SpanStatusCode.ERROR, ["exception"]],
    ["/slow", "GET /slow", 503, SpanStatusCode.ERROR, ["exception"]],
  ])("%s gives the span %j", async ([path, name, status, code, events]) => {
    expect(await spansOf((headers) => server.get(path, headers))).toMatchObject([
      {
        name,
        status: { code },
        attributes: { "http.response.status_code": status },
        events: events.map((each) => ({ name: each })),
      },
    ]);
  });

  test("a stream's span ends with its handshake, and a mounted app's nests", async () => {
    const streamed = await spansOf((headers) => server.listen("/events", { headers }));
    expect(streamed.map(({ name }) => name)).toEqual(["query", "GET /events"]);
    const [query, inner, outer] = await spansOf((headers) => server.get("/inner/a", headers));
    expect([query.parentId, inner.parentId, outer.parentId]).toEqual([
      inner.spanId,
      outer.spanId,
      CALLER,
    ]);
  });

  test("a caller that does not sample is obeyed, and one without a valid header starts a trace", async () => {
    expect(await spansOf((headers) => server.get("/id", headers), "00")).toEqual([]);
    const ids = [
      (await server.get("/id")).text,
      (await server.get("/id", { traceparent: "00-x" })).text,
    ];
    expect(new Set(ids).size).toBe(2);
    for (const id of ids)
      expect((await server.notes(`trace:${id}`))[0]).not.toHaveProperty("parentId");
  });
});
