import process from "node:process";
import { createFixture, loadMcpRoutes } from "../fixture/app.ts";
import { probe } from "../fixture/probe.ts";

/** Serves the fixture as the harness configured it, and tells the harness where. */
export async function runInProcess(serve) {
  const config = JSON.parse(process.env.FIXTURE);
  const backplane = config.postgres
    ? (await import("soklet-ts/postgres")).postgresBackplane(config.postgres)
    : config.redis && (await import("soklet-ts/redis")).redisBackplane(config.redis);
  const counts =
    config.countsIn && (await import("soklet-ts/redis")).redisRateLimitStore(config.countsIn);
  const server = await serve(createFixture({ ...config, counts }, await loadMcpRoutes(config)), {
    port: 0,
    hostname: "127.0.0.1",
    backplane,
    ...config.serve,
  });
  probe.server = server;
  console.log(`READY ${JSON.stringify({ url: server.url, capabilities: server.capabilities })}`);
}
