import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { McpServer } from "@modelcontextprotocol/server";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { expect, test } from "vitest";
import { createApp, defaultMetrics, post, sse, t } from "../index.ts";
import { mcp } from "../mcp/index.ts";
import { simulate } from "../testing/index.ts";
import { openTelemetryMetrics } from "./index.ts";

class OnDemandReader extends MetricReader {
  async onShutdown() {}
  async onForceFlush() {}
}

test("the real SDK gets the conventional metrics, beside the default collector", async () => {
  const reader = new OnDemandReader();
  const meter = new MeterProvider({ readers: [reader] }).getMeter("test");
  const app = createApp({
    metrics: [openTelemetryMetrics(meter), defaultMetrics()],
    logger: { error() {} },
    routes: [sse("/live"), post("/users/{id}", { body: t.text }, ({ body }) => JSON.parse(body))],
  });
  await using server = simulate(app);
  await server.fetch("/users/1", {
    method: "POST",
    body: "[10]",
    headers: { "content-length": "4" },
  });
  await server.fetch("/users/2", { method: "POST", body: "{" });
  await server.fetch("/nowhere", { method: "PURGE" });
  await using _events = await server.events("/live");

  const { metrics } = (await reader.collect()).resourceMetrics.scopeMetrics[0];
  const found = (name) => metrics.find(({ descriptor }) => descriptor.name === name);
  const base = { "http.request.method": "POST", "url.scheme": "http", "http.route": "/users/{id}" };
  expect(found("http.server.request.duration").descriptor.unit).toBe("s");
  expect(
    found("http.server.request.duration")
      .dataPoints.slice(0, 3)
      .map(({ attributes }) => attributes),
  ).toEqual([
    { ...base, "http.response.status_code": 200 },
    { ...base, "http.response.status_code": 500, "error.type": "500" },
    { "http.request.method": "_OTHER", "url.scheme": "http", "http.response.status_code": 404 },
  ]);
  expect(found("http.server.request.body.size").dataPoints).toMatchObject([{ value: { sum: 4 } }]);
  expect(found("http.server.active_requests").dataPoints.map(({ value }) => value)).toEqual([
    0, 0, 0,
  ]);
  expect(found("soklet.sse.active_streams").dataPoints).toMatchObject([{ value: 1 }]);
  expect(
    app.metrics.snapshot().histogram("soklet_http_request_duration_seconds", { method: "POST" })
      .count,
  ).toBe(2);
});

test("MCP calls and sessions follow their conventions, and a client cannot invent a label", async () => {
  const reader = new OnDemandReader();
  const meter = new MeterProvider({ readers: [reader] }).getMeter("test");
  const endpoint = mcp("/mcp", () => {
    const server = new McpServer({ name: "test", version: "1" });
    server.registerTool("fail", {}, () => ({ content: [], isError: true }));
    return server;
  });
  await using server = simulate(
    createApp({ metrics: openTelemetryMetrics(meter), routes: [endpoint] }),
  );
  const transport = new StreamableHTTPClientTransport(new URL("http://localhost/mcp"), {
    fetch: (url, init) => server.fetch(String(url), init),
  });
  const client = new Client({ name: "test", version: "1" });
  await client.connect(transport);
  await client.callTool({ name: "fail" });
  await expect(client.callTool({ name: "invented" })).rejects.toThrow();
  await transport.terminateSession();
  await client.close();

  const { metrics } = (await reader.collect()).resourceMetrics.scopeMetrics[0];
  const pointsOf = (name) => metrics.find(({ descriptor }) => descriptor.name === name).dataPoints;
  const call = {
    "http.route": "/mcp",
    "network.transport": "tcp",
    "network.protocol.name": "http",
    "mcp.method.name": "tools/call",
    "mcp.protocol.version": "2025-11-25",
    "gen_ai.operation.name": "execute_tool",
  };
  const [, failed, invented] = pointsOf("mcp.server.operation.duration");
  expect(failed.attributes).toEqual({
    ...call,
    "gen_ai.tool.name": "fail",
    "error.type": "tool_error",
  });
  expect(invented.attributes).toEqual({
    ...call,
    "rpc.response.status_code": "-32602",
    "rpc.status_code": "-32602",
  });
  expect(failed.value.buckets.boundaries.at(-1)).toBe(300);
  expect(pointsOf("mcp.server.session.duration")).toMatchObject([{ value: { count: 1 } }]);
});
