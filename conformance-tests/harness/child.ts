import { spawn } from "node:child_process";

export const OFFLINE = {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  DENO_NO_UPDATE_CHECK: "1",
  DO_NOT_TRACK: "1",
  NO_COLOR: "1",
  WRANGLER_HIDE_BANNER: "true",
  WRANGLER_SEND_METRICS: "false",
};

/** Starts a process, and resolves with the match once its output shows that it is ready. */
export function startChild(
  [command, ...args],
  readyPattern,
  { env = {}, cwd = undefined, user = {}, detached = false } = {},
) {
  const child = spawn(command, args, {
    ...user,
    cwd,
    detached,
    env: { ...process.env, ...OFFLINE, ...env },
  });
  const exited = new Promise((resolve) =>
    child.on("close", (code, signal) => resolve(code ?? signal)),
  );
  let output = "";

  return new Promise((resolve, reject) => {
    const handle = {
      pid: child.pid,
      exited,
      output: () => output,
      signal: (name) => child.kill(name),
      async kill() {
        child.kill("SIGKILL");
        await exited;
      },
    };
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        output += text;
        const match = readyPattern.exec(output);
        if (match) resolve({ ...handle, match });
      });
    }
    child.on("error", reject);
    exited.then((code) =>
      reject(new Error(`${command} ended (${code}) before it was ready:\n${output}`)),
    );
  });
}
