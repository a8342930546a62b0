import { expect, onTestFinished, test } from "vitest";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { onEveryRuntime, PROCESS_TARGETS, start } from "../harness/suite.ts";

async function statusesOf(server, path, ...headerSets) {
  const statuses = [];
  for (const headers of headerSets)
    statuses.push((await server.get(`/limited/${path}`, headers)).status);
  return statuses;
}
const keys = (...names) => names.map((name) => ({ "x-key": name }));

onEveryRuntime({ fixture: "shipping", options: { trustProxy: true } }, (server) => {
  const from = (...addresses) =>
    statusesOf(server, "address", ...addresses.map((each) => ({ "x-forwarded-for": each })));

  test("a client is counted by its address, however that is spelt", async () => {
    expect(
      await from("192.0.2.1:1111", "::ffff:192.0.2.1", "9.9.9.9, 192.0.2.1", "192.0.2.2"),
    ).toEqual([200, 200, 429, 200]);
  });

  test("an IPv6 client is counted by its /64", async () => {
    expect(
      await from("2001:db8::1", "2001:DB8:0:0:ffff::2", "[2001:db8::3]:80", "2001:db8:0:1::1"),
    ).toEqual([200, 200, 429, 200]);
  });

  test("a refusal says when to come back, and requests at once do not slip through", async () => {
    const answers = await Promise.all(
      Array.from({ length: 20 }, () => server.get("/limited/key", { "x-key": "crowd" })),
    );
    const refused = answers.filter(({ status }) => status === 429);
    expect(refused).toHaveLength(18);
    expect(refused[0].headers["retry-after"]).toMatch(/^(?:60|[1-5]?\d)$/);
  });

  test("long keys that differ at their end are counted apart", async () => {
    const [one, other] = ["a", "b"].map((end) => "k".repeat(3000) + end);
    expect(await statusesOf(server, "key", ...keys(one, one, other, one))).toEqual([
      200, 200, 200, 429,
    ]);
  });

  test("a window ends, although the client keeps asking", async () => {
    const ask = async () => (await statusesOf(server, "brief", ...keys("a")))[0];
    await expect.poll(ask).toBe(429);
    await expect.poll(ask).toBe(200);
  });

  test("a store that fails is logged once, and allows or refuses as chosen", async () => {
    expect(await statusesOf(server, "open", {}, {}, {})).toEqual([200, 200, 200]);
    expect(await server.logs("/limited/open")).toMatchObject([{ error: "store down" }]);
    expect(await server.get("/limited/closed")).toMatchObject({
      status: 503,
      headers: { "retry-after": "1" },
    });
  });
});

test("behind a proxy that is not trusted, the header is ignored and the app is warned", async () => {
  const server = await start("node", { fixture: "shipping" });
  const forged = ["1.1.1.1", "2.2.2.2", "3.3.3.3"].map((each) => ({ "x-forwarded-for": each }));
  expect(await statusesOf(server, "address", ...forged)).toEqual([200, 200, 429]);
  expect(await server.logs("/limited/address")).toMatchObject([
    { message: expect.stringContaining("trustProxy") },
  ]);
});

test("on Workers, Cloudflare's binding counts, and memory warns that it is one isolate's", async () => {
  const server = await start("workers", { fixture: "shipping" });
  // The binding's windows go by the clock, so one may end among these.
  const statuses = await statusesOf(server, "shared", ...keys("a", "a", "a", "a", "a", "b"));
  expect([statuses[0], statuses.includes(429), statuses[5]]).toEqual([200, true, 200]);
  expect(await server.logs("/limited/shared")).toEqual([]);
  await server.get("/limited/key");
  expect((await server.logs("/limited/key"))[0].message).toContain("one isolate");
});

describeWith("redis-server", "the Redis store", () => {
  test.for(PROCESS_TARGETS)(
    "shares a count between node and %s, and outlasts an outage",
    async (target) => {
      const redis = await startRedis();
      onTestFinished(redis.remove);
      const config = {
        fixture: "shipping",
        countsIn: { url: redis.url },
        serve: { signals: false },
      };
      const [one, other] = [await start("node", config), await start(target, config)];
      expect(await statusesOf(one, "shared", ...keys("a{b}"))).toEqual([200]);
      expect(await statusesOf(other, "shared-too", ...keys("a{b}", "a{b}"))).toEqual([200, 200]);
      expect(await statusesOf(other, "shared", ...keys("a{b}", "a{b}"))).toEqual([200, 429]);
      const names = redis.cli("KEYS", "*limit*").split("\n");
      expect(names.map((name) => Number(redis.cli("PTTL", name)) > 0)).toEqual([true, true]);

      await redis.kill();
      expect(await statusesOf(other, "shared", ...keys("a{b}"))).toEqual([200]);
      expect(await statusesOf(other, "shared-too", ...keys("b"))).toEqual([503]);
      await redis.start();
      await expect.poll(() => statusesOf(other, "shared-too", ...keys("b"))).toEqual([200]);

      // Its connection does not keep a stopped process alive.
      await other.post("/probe/stop");
      expect(await other.exited).toBe(0);
    },
  );
});
