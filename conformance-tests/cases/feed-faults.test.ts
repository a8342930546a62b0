import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { OFFLINE } from "../harness/child.ts";
import { bin, ROOT } from "../harness/paths.ts";
import { describeWith } from "../harness/programs.ts";
import { startRedis } from "../harness/redis.ts";
import { startRelay } from "../harness/relay.ts";
import { start } from "../harness/suite.ts";
import { join, newPath, pipe, piped } from "./feed-cases.ts";

const SLOW = { timeout: 60_000 };
const UNTIL_DEATH_IS_SEEN = { timeout: 30_000 };

async function ownRedis() {
  const redis = await startRedis();
  onTestFinished(redis.remove);
  return redis;
}

describeWith("redis-server", "across instances", () => {
  test.for([["node"], ["bun"], ["deno", "run", "--allow-all"]])(
    "a job on %s broadcasts and disconnects without serving, and then ends",
    async ([runtime, ...flags]) => {
      const { url } = await ownRedis();
      const server = await start("node", { redis: { url } });
      const path = newPath("topics");
      const [stream, tagged] = [
        await join(server, path),
        await server.listen(`/feeds/private?user=${runtime}`),
      ];
      const command = [...flags, `${ROOT}/conformance-tests/fixture/job.ts`, runtime, url, path];
      const output = await promisify(execFile)(bin(runtime), command, {
        env: { ...process.env, ...OFFLINE },
      });
      expect(output).toEqual({ stdout: "", stderr: "" });
      await stream.expectData("one", "two");
      await expect.poll(() => tagged.ending).toBe("ended");
    },
  );

  test("an instance that was cut off obeys the order that it missed", async () => {
    const { url } = await ownRedis();
    const link = await startRelay(url);
    const [one, other] = [
      await start("bun", { redis: { url: link.url } }),
      await start("deno", { redis: { url } }),
    ];
    const [stream, kept] = [
      await one.listen("/feeds/private?user=a"),
      await one.listen("/feeds/private?user=b"),
    ];
    const socket = await one.socket("/feeds/private-socket?user=a");
    await expect
      .poll(() => other.get("/send/about?path=/feeds/private").then(({ json }) => json.clients))
      .toBe(2);
    link.cut();
    await other.post("/feeds/disconnect?user=a");
    link.mend();
    await expect.poll(() => one.notes("closed:a")).toEqual(["disconnected"]);
    await socket.closed;
    await other.broadcast("/feeds/private", "after");
    await kept.expectData("secret", "after");
    expect(stream.data()).toEqual(["secret"]);
  });

  test("a pipe gets through lost answers, with each event once", async () => {
    const link = await startRelay((await ownRedis()).url);
    const server = await start("node", { redis: { url: link.url, timeoutMs: 300 } });
    const path = newPath("answers");
    await pipe(server, path, "one", { gate: "cut" }, "two", "three");
    await expect
      .poll(() => server.get(`/send/history?path=${path}`).then(({ json }) => json.length))
      .toBe(1);
    link.block(["down"]);
    await server.openGate("cut");
    await expect.poll(() => server.logs(path)).not.toEqual([]);
    link.mend();
    await piped(server, path).toBe("done");
    await (await server.listen(path)).expectData("one", "two", "three");
  });

  test(
    "readers learn of a producer that is killed, and not of one that is only quiet",
    SLOW,
    async () => {
      const config = { redis: { url: (await ownRedis()).url } };
      const [producer, reader] = [await start("bun", config), await start("deno", config)];
      const [dead, quiet] = [newPath("answers"), newPath("answers")];
      await pipe(reader, quiet, "one", { gate: "thinking" }, "two");
      await pipe(producer, dead, "one", { gate: "never" });
      const [live, patient] = [await reader.listen(dead), await reader.listen(quiet)];
      await live.expectData("one");
      await producer.kill();
      const resumed = await reader.listen(dead, { lastEventId: live.lastEventId });
      const { messages } = await reader.socket(`/feeds/socket?path=${dead}`);

      await expect
        .poll(() => [live.ending, resumed.ending, messages.length], UNTIL_DEATH_IS_SEEN)
        .toEqual(["ended", "ended", 2]);
      for (const last of [live.events.at(-1), resumed.events.at(-1), JSON.parse(messages[1])])
        expect(last.event).toBe("error");
      expect(
        await reader.metric("sse_stream_duration_seconds_count", { reason: "producer_failed" }),
      ).toBe(2);
      await reader.openGate("thinking");
      await patient.expectData("one", "two");
    },
  );

  test("a stop waits for a pipe, and tells the readers of one that outlasts it", async () => {
    const redis = { url: (await ownRedis()).url };
    const [producer, reader] = [
      await start("node", { redis, serve: { drainMs: 1500 } }),
      await start("node", { redis }),
    ];
    const [brief, endless] = [newPath("answers"), newPath("answers")];
    await pipe(producer, brief, { pause: 200 }, "finished");
    await pipe(producer, endless, { gate: "never" });
    const streams = [await reader.listen(brief), await reader.listen(endless)];
    producer.signal("SIGTERM");
    await expect.poll(() => streams.map(({ ending }) => ending)).toEqual(["ended", "ended"]);
    expect(streams.map((stream) => stream.data())).toEqual([
      ["finished"],
      [expect.stringContaining("stopping")],
    ]);
  });

  test("a finished answer is whole after Redis has restarted", async () => {
    const redis = await ownRedis();
    const server = await start("node", { redis: { url: redis.url } });
    const path = newPath("answers");
    await pipe(server, path, "one");
    await piped(server, path).toBe("done");
    redis.cli("SAVE");
    await redis.kill();
    await redis.start();
    await expect
      .poll(async () => (await server.get(`/send/history?path=${path}`)).status)
      .toBe(200);
    const stream = await server.listen(path);
    await expect.poll(() => stream.ending).toBe("ended");
    expect(stream.data()).toEqual(["one"]);
  });
});

test(
  "on Workers, a position outlasts its object, and a killed producer is noticed",
  SLOW,
  async () => {
    const persistTo = mkdtempSync(`${tmpdir()}/soklet-durable-`);
    onTestFinished(() => rmSync(persistTo, { recursive: true, force: true }));
    const server = await start("workers", { withFaults: true, persistTo });
    const path = newPath("topics");
    const { text: after } = await server.post(`/feeds/position?path=${path}`);
    await server.get(`/hub/restart${path}`);
    await server.broadcast(path, "one");
    await (await server.listen(`${path}?lastEventId=${after}`)).expectData("one");

    const answer = newPath("answers");
    const steps = JSON.stringify(["one", { gate: "never" }]);
    await server.post(`/feeds/pipe?path=${answer}`, steps, "application/json", {
      "x-kill-after": "1000",
    });
    const stream = await server.listen(answer);
    await expect.poll(() => stream.ending, UNTIL_DEATH_IS_SEEN).toBe("ended");
    expect(stream.data()).toEqual(["one", expect.stringContaining("has stopped")]);
  },
);

test("on Workers, scheduled and queue handlers broadcast", async () => {
  const server = await start("workers", {});
  const stream = await join(server, "/feeds/topics/jobs");
  const worker = await server.miniflare.getWorker("twin");
  await worker.scheduled({ cron: "* * * * *" });
  await stream.expectData("* * * * *");
  const message = { id: "m1", timestamp: new Date(), body: "paid", attempts: 1 };
  for (const batch of [[message], [message, { ...message, id: "m2", body: "sent" }]])
    await worker.queue("orders", batch);
  await stream.expectData("* * * * *", "paid", "sent");
});
