import { expect, test } from "vitest";
import { launch } from "../harness/launch.ts";
import { freePort } from "../harness/programs.ts";
import { PROCESS_TARGETS, start } from "../harness/suite.ts";

test("without the capability, serve refuses reusePort and says what it needs", async () => {
  await expect(launch("deno", { serve: { reusePort: true } })).rejects.toThrow(
    /needs Linux.*--unstable-net/,
  );
});

test.for(PROCESS_TARGETS.map((each) => each.replace("deno", "deno-unstable-net")))(
  "with reusePort, two %s processes share a port and its connections",
  async (target, { skip }) => {
    (await start(target, {})).needs("reusePort", skip);
    const serve = { port: await freePort(), reusePort: true };
    const [one, other] = [await start(target, { serve }), await start(target, { serve })];
    await expect(launch(target, { serve: { port: serve.port } })).rejects.toThrow("already in use");

    // Each process counts only the requests that it has served.
    const counts = new Set();
    await one.get("/u/1");
    await expect
      .poll(
        async () =>
          counts.add(
            await other.metric("http_request_duration_seconds_count", { route: "/u/{id}" }),
          ).size,
      )
      .toBe(2);

    await one.broadcast("/live/rooms/a", "unshared");
    await expect
      .poll(() => other.logs(undefined))
      .toMatchObject([{ message: expect.stringContaining("shares its port") }]);
  },
);
