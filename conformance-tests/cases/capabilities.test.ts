import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ROOT } from "../harness/paths.ts";
import { onEveryRuntime, TARGETS } from "../harness/suite.ts";

const rows = readFileSync(`${ROOT}/docs/runtimes.md`, "utf8").matchAll(
  /^\| `(\w+)` \| ((?:(?:yes|no) \| ){5})/gm,
);
const documented = [...rows].map(([, name, cells]) => [name, cells.split(" | ")]);

onEveryRuntime({}, (server) => {
  test("the table of capabilities in the docs is what the runtime declares", () => {
    const column = TARGETS.indexOf(server.target.replace(/-\d+$/, ""));
    expect(server.capabilities).toEqual({
      runtime: server.target.replace(/-.*/, ""),
      ...Object.fromEntries(documented.map(([name, cells]) => [name, cells[column] === "yes"])),
    });
  });

  test("cpuClock says whether a handler's computing is timed to fractions of a millisecond", async () => {
    await server.get("/compute");
    const seconds = await server.metric("http_handler_duration_seconds_sum", { route: "/compute" });
    const nanoseconds = Math.round(seconds * 1e9);
    expect(nanoseconds % 1e6 !== 0).toBe(server.capabilities.cpuClock);
  });

  test("wholeProcessMetrics says whether the figures have all that the process served", async () => {
    // One workerd runs two isolates of the fixture. Elsewhere every way leads to the same app.
    const otherWay = (await server.miniflare?.getWorker("twin")) ?? globalThis;
    await server.get("/u/1");
    expect(await (await otherWay.fetch(`${server.url}/u/2`)).text()).toBe("2");
    await expect
      .poll(() => server.metric("http_request_duration_seconds_count", { route: "/u/{id}" }))
      .toBe(server.capabilities.wholeProcessMetrics ? 2 : 1);
  });
});
