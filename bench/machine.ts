import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";

export type Runtime = "node" | "bun" | "deno" | "workerd";

export const ROOT = resolve(import.meta.dirname, "..");
export const BUILD = `${ROOT}/bench/.build`;
export const SERVER_CORE = "0";
export const CLIENT_CORE = "1";

export const bin = (name: string): string => `${ROOT}/node_modules/.bin/${name}`;

export interface RunningServer {
  readonly url: string;
  readonly pid: number;
  stop(): Promise<void>;
}

const children = new Set<ChildProcess>();
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
});

/** The command that runs a script, with the runtime's own binary so that its pid is the server's. */
export function commandFor(runtime: Exclude<Runtime, "workerd">, script: string): string[] {
  if (runtime === "deno") return [bin("deno"), "run", "--allow-all", script];
  return runtime === "node" ? [bin("node"), "--expose-gc", script] : [bin("bun"), script];
}

/** Starts a server pinned to its core, and waits until it answers. */
export async function startPinned(
  command: (port: number) => string[],
  env: object = {},
): Promise<RunningServer> {
  const port = await freePort();
  const child = spawn("taskset", ["-c", SERVER_CORE, ...command(port)], {
    env: {
      ...process.env,
      ...env,
      PORT: String(port),
      NODE_ENV: "production",
      DENO_NO_UPDATE_CHECK: "1",
    },
    stdio: ["ignore", "ignore", "inherit"],
  });
  children.add(child);
  const exited = once(child, "exit");
  const url = `http://127.0.0.1:${port}`;

  for (let attempt = 0; !(await fetch(`${url}/text`).catch(() => undefined)); attempt++) {
    if (attempt === 300 || child.exitCode !== null)
      throw new Error(`${command(port).join(" ")} did not start`);
    await delay(50);
  }
  return {
    url,
    pid: child.pid as number,
    async stop() {
      child.kill("SIGKILL");
      await exited;
      children.delete(child);
    },
  };
}

/** The time that all threads of a process have spent on a core. */
export function cpuSeconds(pid: number): number {
  const nanoseconds = readdirSync(`/proc/${pid}/task`).map((task) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${task}/schedstat`, "utf8"), 10),
  );
  return nanoseconds.reduce((sum, each) => sum + each) / 1e9;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
