import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { startChild } from "../harness/child.ts";
import { describeWith, freePort } from "../harness/programs.ts";
import { start } from "../harness/suite.ts";
import { numbers, openRoom } from "./sse-cases.ts";

const RUNTIMES = ["node", "bun", "deno", "workers"];

async function runWorkload(server) {
  for (const n of numbers(0, 7)) await server.get(`/u/${n}`);
  for (const _ of numbers(0, 3)) await server.get("/throw/plain");
  await server.get("/u/%");
  const room = openRoom(server);
  const stream = await room.resume("unknown");
  await room.send("a", "b", { comment: "c" });
  await stream.expectData("(gap)", "a", "b");
}

/** Prometheus 2.42 always prefers OpenMetrics. This asks on its behalf without an Accept header. */
async function startPlainTextProxy(servers) {
  const proxy = createServer(async (req, res) => {
    const { headers, text } = await servers[RUNTIMES.indexOf(req.url.slice(1))].get("/metrics");
    res.setHeader("content-type", headers["content-type"]).end(text);
  });
  onTestFinished(() => proxy.close().closeAllConnections());
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  return `127.0.0.1:${proxy.address().port}`;
}

async function startPrometheus(jobs) {
  const folder = mkdtempSync(`${tmpdir()}/soklet-prometheus-`);
  writeFileSync(
    `${folder}/config.yml`,
    JSON.stringify({ global: { scrape_interval: "1s" }, scrape_configs: jobs }),
  );
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [
    `--config.file=${folder}/config.yml`,
    `--storage.tsdb.path=${folder}/data`,
    `--web.listen-address=${address}`,
  ];
  const child = await startChild(["prometheus", ...flags], /Server is ready/);
  onTestFinished(() => child.kill().then(() => rmSync(folder, { recursive: true })));

  return async (query) => {
    const { data } = await (
      await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(query)}`)
    ).json();
    return Object.fromEntries(
      data.result.map(({ metric, value }) => [metric.job, Number(value[1])]),
    );
  };
}

describeWith("prometheus", "Prometheus", () => {
  test("promtool finds nothing, and a real server scrapes exact counts in both formats", {
    timeout: 90_000,
  }, async () => {
    const servers = await Promise.all(RUNTIMES.map((runtime) => start(runtime)));
    await Promise.all(servers.map(runWorkload));
    for (const server of servers) {
      const { status, stderr } = spawnSync("promtool", ["check", "metrics"], {
        input: (await server.get("/metrics")).text,
        encoding: "utf8",
      });
      expect({ status, stderr }, server.target).toEqual({ status: 0, stderr: "" });
    }

    const proxy = await startPlainTextProxy(servers);
    const job = (name, target, path) => ({
      job_name: name,
      metrics_path: path,
      static_configs: [{ targets: [target] }],
    });
    const jobs = servers.flatMap(({ target, url }) => [
      job(`${target}-open`, new URL(url).host, "/metrics"),
      job(`${target}-plain`, proxy, `/${target}`),
    ]);
    const query = await startPrometheus(jobs);
    const inEveryJob = (value) => Object.fromEntries(jobs.map(({ job_name }) => [job_name, value]));

    await expect.poll(() => query("up"), { timeout: 40_000, interval: 250 }).toEqual(inEveryJob(1));
    for (const [series, value] of [
      ['soklet_http_request_duration_seconds_count{route="/u/{id}"}', 7],
      ['soklet_http_request_duration_seconds_bucket{status_class="5xx",le="+Inf"}', 3],
      ['soklet_http_response_body_bytes_sum{route="/u/{id}"}', 7],
      ['soklet_sse_broadcast_deliveries_total{kind="event",outcome="enqueued"}', 2],
      ["soklet_sse_streams_active", 1],
      ["soklet_sse_gaps_total", 1],
    ]) {
      expect(await query(series), series).toEqual(inEveryJob(value));
    }
    // Only OpenMetrics writes a bound as 1.0, which shows that each job got its format.
    for (const [bound, format] of [
      ["1.0", "open"],
      ["1", "plain"],
    ]) {
      const counts = await query(
        `soklet_http_request_duration_seconds_bucket{route="/u/{id}",le="${bound}"}`,
      );
      expect(Object.keys(counts).sort()).toEqual(
        RUNTIMES.map((runtime) => `${runtime}-${format}`).sort(),
      );
    }
  });
});
