import { env } from "cloudflare:workers";
import { memoryBackplane } from "soklet-ts";
import { analyticsEngineMetrics, createWorker } from "soklet-ts/workers";
import { createFixture, loadMcpRoutes } from "../fixture/app.ts";
import { note, probe } from "../fixture/probe.ts";
import { withFaults } from "./probed-hub.ts";

export { SseHub } from "soklet-ts/workers";
export { ProbedHub } from "./probed-hub.ts";

const config = JSON.parse(env.FIXTURE);
if (config.countsTimers) {
  const real = setInterval;
  globalThis.setInterval = (tick, ms) => real(() => [note("interval"), tick()], ms);
}
// The local binding checks a point but keeps nothing, so the points are noted on their way to it.
const dataset = {
  writeDataPoint(point) {
    env.METRICS.writeDataPoint(point);
    note(`point:${point.indexes[0]}`, point);
  },
};
const app = createFixture(config, await loadMcpRoutes(config));
const options = {
  assets: config.unmapped
    ? undefined
    : { "./public": "public", "./hashed": "/hashed/", "./swagger": "swagger" },
  metrics: config.analytics && analyticsEngineMetrics(dataset),
  backplane: config.inMemory && memoryBackplane(),
};
// `export default app` is what users of other libraries write first.
const worker = config.withoutAdapter ? app : createWorker(app, options);
probe.server = { capabilities: {}, ...worker };

const jobs = () => app.broadcaster("/feeds/topics/jobs");

export default {
  ...(config.withFaults ? withFaults(worker) : worker),
  scheduled: ({ cron }) => jobs().broadcast({ data: cron }),
  queue: ({ messages }) =>
    Promise.all(messages.map(({ id, body }) => jobs().broadcast({ data: body }, { key: id }))),
};
