import { execFileSync } from "node:child_process";
import { chownSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { startChild } from "./child.ts";
import { systemProgram } from "./paths.ts";
import { freePort } from "./programs.ts";

/** Postgres refuses to run as root. */
const user = process.getuid() === 0 ? { uid: 65_534, gid: 65_534 } : {};

const run = (program, ...words) =>
  execFileSync(systemProgram(program), words, {
    ...user,
    cwd: "/",
    encoding: "utf8",
    stdio: "pipe",
  }).trim();

/** A Postgres of the test's own, which can be stopped and started again. With `replicaOf`, it follows that URL. */
export async function startPostgres({ replicaOf = undefined, settings = ["fsync=off"] } = {}) {
  const port = await freePort();
  const folder = mkdtempSync(`${tmpdir()}/soklet-postgres-`);
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  if (replicaOf)
    run("pg_basebackup", "-D", folder, "-d", replicaOf, "-R", "--checkpoint=fast", "--no-sync");
  else
    run(
      "initdb",
      "-D",
      folder,
      "-U",
      "postgres",
      "-A",
      "trust",
      "-E",
      "UTF8",
      "--locale=C",
      "--no-sync",
    );

  const all = ["listen_addresses=127.0.0.1", "unix_socket_directories=", ...settings];
  const command = [
    systemProgram("postgres"),
    "-D",
    folder,
    "-p",
    port,
    ...all.flatMap((each) => ["-c", each]),
  ];
  let child;
  const postgres = {
    url,
    run,
    folder,
    sql: (text) => run("psql", url, "-XAt", "-v", "ON_ERROR_STOP=1", "-c", text),
    /** SIGINT stops it in good order, and SIGQUIT as a crash does. */
    async stop(signal = "SIGQUIT") {
      child.signal(signal);
      await child.exited;
    },
    async start() {
      child = await startChild(command, /ready to accept/, { user, cwd: "/" });
    },
    async remove() {
      await postgres.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await postgres.start();
  return postgres;
}
