import { createClient } from "soklet-ts/client";
import { afterAll, beforeAll, expect, test } from "vitest";
import { AS_EVENT_SOURCE } from "../harness/events.ts";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { onEveryRuntime, PROCESS_TARGETS } from "../harness/suite.ts";
import { openRoom } from "./sse-cases.ts";
import { definePromiseCases } from "./sse-promise-cases.ts";

const options = { sse: { heartbeatMs: 0, historyEvents: 200, retryMs: 10 } };

onEveryRuntime({ options }, (server) => {
  definePromiseCases(server);

  test("a failure that may pass asks an EventSource back, and gives others its status", async () => {
    const { path, key } = openRoom(server);
    const fail = (n, headers) => server.get(`${path}?act=fail-once&key=${key}-${n}`, headers);
    const answers = await Promise.all([1, 2, 3, 4].map((n) => fail(n, AS_EVENT_SOURCE)));
    for (const { status, text } of answers)
      expect([status, text]).toEqual([200, expect.stringMatching(/^retry: [123]\d{3}$/m)]);
    expect(new Set(answers.map(({ text }) => text)).size).toBeGreaterThan(1);
    expect((await fail(5, { accept: "text/event-stream" })).status).toBe(500);
    expect((await server.get(`${path}?act=refuse`, AS_EVENT_SOURCE)).status).toBe(403);
  });

  test("the typed client tries again after its headers() has rejected", async () => {
    const { path } = openRoom(server);
    const outcomes = [() => Promise.reject(new Error("no token yet")), () => ({})];
    const client = createClient(server.url, { headers: () => outcomes.shift()() });
    const events = client.events(path, { query: { hello: "there" } });
    expect((await events.next()).value).toMatchObject({ data: "there" });
    await events.return();
  });
});

describeWith("redis-server", "on Redis", () => {
  let redis;
  beforeAll(async () => {
    redis = await startRedis();
  });
  afterAll(() => redis.remove());

  onEveryRuntime(
    () => ({ options, redis: { url: redis.url } }),
    definePromiseCases,
    PROCESS_TARGETS,
  );
});
