import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { promisify } from "node:util";
import { afterAll, onTestFinished } from "vitest";
import { OFFLINE, startChild } from "../conformance-tests/harness/child.ts";
import { ROOT } from "../conformance-tests/harness/paths.ts";

/** A user's shell: it has the runtimes, and nothing of the npm script that runs these tests. */
const ENV = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^npm_(?:package|lifecycle|config_(?:local_)?prefix)/.test(name))
      .map((name) => [name, undefined]),
  ),
  ...OFFLINE,
  PATH: `${ROOT}/node_modules/.bin:${process.env.PATH}`,
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
};

/** Runs shell commands to their end, and gives all that they printed. It rejects if one fails. */
export async function shell(cwd, commands, env = {}) {
  const options = { cwd, env: { ...process.env, ...ENV, ...env } };
  const { stdout, stderr } = await promisify(execFile)("bash", ["-ec", commands], options).catch(
    (error) => {
      throw Object.assign(error, { message: `${error.message}\n${error.stdout}` });
    },
  );
  return stdout + stderr;
}

/** Starts a server, in a process group of its own so that it ends with all that it has started. */
export async function startInShell(cwd, command, ready, env = {}) {
  const child = await startChild(["bash", "-c", command], ready, {
    cwd,
    detached: true,
    env: { ...ENV, ...env },
  });
  let stopping: Promise<unknown> | undefined;
  const stop = () => {
    stopping ??= Promise.try(() => process.kill(-child.pid, "SIGKILL")).then(() => child.exited);
    return stopping;
  };
  onTestFinished(stop);
  return { ...child, stop };
}

/** A folder with the packed package in it. It gives a function that makes empty projects beside that. */
export async function packForUsers() {
  const home = mkdtempSync(`${tmpdir()}/soklet-user-`);
  afterAll(() => rmSync(home, { recursive: true }), 60_000);
  // The tests' own build is packed, since building again would pull it from under the other tests.
  await shell(home, `npm pack "${ROOT}" --ignore-scripts`);
  return (name) => {
    mkdirSync(`${home}/${name}`);
    return `${home}/${name}`;
  };
}
