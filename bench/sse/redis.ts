import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import {
  CLIENT_CORE,
  commandFor,
  cpuSeconds,
  freePort,
  ROOT,
  type RunningServer,
  startPinned,
} from "../machine.ts";
import { markdownTable, median } from "../statistics.ts";
import { Crowd } from "./crowd.ts";

const STORM_SIZES = [500, 5000];
const STORM_ROUNDS = 3;
const MAX_BEHIND = 400;
/** Keeps their cost in proportion, however long the storm takes. */
const CLIENTS_PER_OTHER_BROADCAST = 25;
const IDLE_PATHS = 10_000;
/** Paths that joined early are renewed as often as a few would be, once. */
const IDLE_SETTLE_MS = 15_000;
/** More than the time in which every path is renewed. */
const IDLE_SECONDS = 105;

interface Redis {
  readonly pid: number;
  commandCount(): number;
}

async function onRedis<Result>(
  measure: (server: RunningServer, redis: Redis) => Promise<Result>,
): Promise<Result> {
  const port = String(await freePort());
  const flags = ["--port", port, "--bind", "127.0.0.1", "--save", ""];
  const child = spawn("taskset", ["-c", CLIENT_CORE, "redis-server", ...flags]);
  try {
    for await (const text of child.stdout.iterator({ destroyOnReturn: false }))
      if (/Ready to accept/.test(text)) break;
    const server = await startPinned(
      () => commandFor("node", `${ROOT}/bench/sse/servers/soklet-redis.ts`),
      {
        REDIS_URL: `redis://127.0.0.1:${port}`,
      },
    );
    const stats = (): string =>
      execFileSync("redis-cli", ["-p", port, "INFO", "stats"], { encoding: "utf8" });
    const commandCount = (): number => Number(/total_commands_processed:(\d+)/.exec(stats())?.[1]);
    return await measure(server, { pid: child.pid as number, commandCount }).finally(server.stop);
  } finally {
    child.kill("SIGKILL");
    await once(child, "exit");
  }
}

/** Seconds until all have caught up, those of Redis and the server on a core, and other broadcasts sent and failed. */
async function measureStorm(size: number, server: RunningServer, redis: Redis): Promise<number[]> {
  const ids = (await (
    await fetch(`${server.url}/send/storm/${MAX_BEHIND + 1}`)
  ).json()) as string[];
  const clients = Array.from({ length: size }, (_, n) => {
    const missed = 1 + ((n * 7919) % MAX_BEHIND);
    return { missed, lastEventId: ids[MAX_BEHIND - missed] as string };
  });
  const clocks = (): number[] => [
    performance.now() / 1000,
    cpuSeconds(redis.pid),
    cpuSeconds(server.pid),
  ];
  const crowd = new Crowd(server.url);
  const statuses: number[] = [];
  let isOver = false;
  const others = (async () => {
    for (; !isOver && statuses.length < size / CLIENTS_PER_OTHER_BROADCAST; await delay(10))
      statuses.push((await fetch(`${server.url}/send/other/1`)).status);
  })();

  const before = clocks();
  await crowd.resume("/events/storm", clients);
  const spent = clocks().map((reading, n) => reading - (before[n] as number));
  isOver = true;
  await others;
  crowd.leave();
  return [...spent, statuses.length, statuses.filter((status) => status !== 200).length];
}

export async function stormTable(): Promise<string> {
  const rows: string[][] = [];
  for (const size of STORM_SIZES) {
    const rounds: number[][] = [];
    while (rounds.length < STORM_ROUNDS)
      rounds.push(await onRedis((server, redis) => measureStorm(size, server, redis)));
    const column = (n: number): number[] => rounds.map((round) => round[n] as number);
    const total = (n: number): number => column(n).reduce((sum, each) => sum + each);
    const times = [0, 1, 2].map((n) => median(column(n)).toFixed(3));
    rows.push([size.toLocaleString("en"), ...times, `${total(4)} of ${total(3)}`]);
  }
  return markdownTable(
    [
      "clients that resume at once",
      "s until all have caught up",
      "Redis's CPU, s",
      "the server's CPU, s",
      "other broadcasts that failed",
    ],
    rows,
  );
}

export function idlePathsTable(): Promise<string> {
  return onRedis(async (server, redis) => {
    const crowd = new Crowd(server.url);
    await crowd.growTo(IDLE_PATHS, (n) => `/events/${n}`);
    await delay(IDLE_SETTLE_MS);
    const [commands, cpu] = [redis.commandCount(), cpuSeconds(redis.pid)];
    await delay(IDLE_SECONDS * 1000);
    const row = [
      IDLE_PATHS.toLocaleString("en"),
      Math.round((redis.commandCount() - commands) / IDLE_SECONDS),
      `${((100 * (cpuSeconds(redis.pid) - cpu)) / IDLE_SECONDS).toFixed(1)}%`,
    ];
    crowd.leave();
    return markdownTable(
      ["idle paths, each with a client", "Redis commands a second", "Redis's share of a core"],
      [row],
    );
  });
}
