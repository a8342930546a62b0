import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { RunningServer } from "../machine.ts";
import { quantile } from "../statistics.ts";
import type { Scenario } from "./scenarios.ts";

const CONNECTIONS = 32;
const SETTLE_MS = 300;
/** Long enough to hold one of the garbage collections of workerd, which come every second or two. */
const ROUND_MS = 2000;
const ROUNDS = 7;

function toRequest(url: string, { path, headers = {}, body }: Scenario): Buffer {
  const all = {
    host: new URL(url).host,
    ...headers,
    ...(body && { "content-length": body.length }),
  };
  const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.from(
    `${body ? "POST" : "GET"} ${path} HTTP/1.1\r\n${lines.join("")}\r\n${body ?? ""}`,
  );
}

/**
 * The milliseconds that each request of a steady stream took. A request's time starts when it is
 * due, so that waiting for a free connection behind a stalled server counts.
 */
async function sendAtRate(url: string, scenario: Scenario, rate: number): Promise<number[]> {
  const request = toRequest(url, scenario);
  const ending = Buffer.from(scenario.expected.slice(-16));
  const [idle, dueTimes, latencies]: [Socket[], number[], number[]] = [[], [], []];
  const sentFor = new Map<Socket, number>();
  let measuredFrom = Number.POSITIVE_INFINITY;

  function sendWhatIsDue(): void {
    while (idle.length > 0 && dueTimes.length > 0) {
      const socket = idle.shift() as Socket;
      sentFor.set(socket, dueTimes.shift() as number);
      socket.write(request);
    }
  }

  while (idle.length < CONNECTIONS) {
    // With a buffer of its own, so that this process makes little garbage.
    const buffer = Buffer.alloc(65_536);
    const callback = (length: number): void => {
      if (buffer.subarray(0, length).lastIndexOf(ending) === -1) return;
      const dueAt = sentFor.get(socket) as number;
      if (dueAt >= measuredFrom) latencies.push(performance.now() - dueAt);
      idle.push(socket);
      sendWhatIsDue();
    };
    const port = Number(new URL(url).port);
    const socket = connect({
      port,
      host: "127.0.0.1",
      noDelay: true,
      onread: { buffer, callback },
    });
    await once(socket, "connect");
    idle.push(socket);
  }

  const startedAt = performance.now();
  measuredFrom = startedAt + SETTLE_MS;
  for (let sent = 0, now = startedAt; now < measuredFrom + ROUND_MS; now = performance.now()) {
    for (; sent < ((now - startedAt) * rate) / 1000; sent++) dueTimes.push(now);
    sendWhatIsDue();
    await delay(1);
  }
  for (let waitedMs = 0; idle.length < CONNECTIONS; waitedMs += await delay(10, 10))
    if (waitedMs > 10_000) throw new Error(`${url} left requests unanswered`);
  for (const socket of idle) socket.destroy();
  return latencies;
}

/** Each server's p99 in milliseconds, round by round, at one rate for all. */
export async function raceLatency(
  servers: ReadonlyMap<string, RunningServer>,
  scenario: Scenario,
  rate: number,
): Promise<Map<string, number[]>> {
  const p99s = new Map([...servers.keys()].map((name) => [name, [] as number[]]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, { url }] of servers)
      p99s.get(name)?.push(quantile(await sendAtRate(url, scenario, rate), 0.99));
  }
  return p99s;
}
