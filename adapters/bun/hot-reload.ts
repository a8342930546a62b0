import type { ServeOptions, Server } from "../shared/server.ts";

interface Served {
  /** Stands for one run of the app's modules. */
  readonly generation: object;
  readonly address: string;
  readonly server: Server;
}

const GENERATION = {};
/** A reload runs every module again, this one too, and keeps only the globals. */
const SERVED: unique symbol = Symbol.for("soklet-ts.served");

/**
 * Under `bun --hot`, stops the servers of the code that was replaced. Their streams then end, so
 * that clients resume on the new code, and their signal handlers go.
 */
export async function replaceOnReload(
  options: ServeOptions,
  start: (options: ServeOptions) => Promise<Server>,
): Promise<Server> {
  if (!process.execArgv.includes("--hot")) return start(options);
  const holder = globalThis as { [SERVED]?: Set<Served> };
  holder[SERVED] ??= new Set();
  const all = holder[SERVED];

  const address = `${options.hostname}:${options.port}`;
  const outdated = [...all].filter(({ generation }) => generation !== GENERATION);
  for (const served of outdated) {
    all.delete(served);
    // Not awaited: it frees the port at once, and its requests may finish beside the new ones.
    void served.server.stop();
  }
  // A port that was picked for `port: 0` stays the same.
  const port = outdated.find((served) => served.address === address)?.server.port ?? options.port;
  const server = await start({ ...options, port });
  all.add({ generation: GENERATION, address, server });
  return server;
}
