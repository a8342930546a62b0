import process from "node:process";
import { setTimeout as nextTurn } from "node:timers/promises";
import { type App, HttpError, MAX_TIMER_MS, setupError } from "../../core/adapter.ts";
import { type Abilities, ProcessHost } from "./process-host.ts";
import type { ServeOptions, Server } from "./server.ts";
import { stopOnSignals } from "./signals.ts";

export interface Address {
  readonly port: number;
  readonly hostname: string;
  readonly tls: ServeOptions["tls"];
  readonly maxConnections: number | undefined;
  readonly reusePort: boolean;
}

/** A runtime's own server, listening. */
export interface Listener {
  readonly port: number;
  /** Stops accepting, closes idle connections, and resolves when the others have ended. */
  drain(): Promise<void>;
  /** Cuts every connection that is left. */
  terminate(): void;
}

export interface Runtime extends Abilities {
  listen(host: ProcessHost, address: Address): Listener | Promise<Listener>;
}

/** Elsewhere the system gives all connections to one of the processes. */
export const SPREADS_CONNECTIONS: boolean = process.platform === "linux";

const LISTEN_FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is already in use. Stop the other server, or choose another port",
  EACCES: "this user may not use the port. Choose one above 1023",
  EADDRNOTAVAIL: "this machine does not have that address",
};

/** `serve`, but for the socket: the same options, errors, stop and signals on every runtime. */
export async function startServer(
  runtime: Runtime,
  app: App,
  options: ServeOptions,
): Promise<Server> {
  const {
    port = 8080,
    hostname = "0.0.0.0",
    tls,
    drainMs = 10_000,
    signals = true,
    maxConnections,
    reusePort = false,
    ...rest
  } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535) {
    throw setupError(
      "SOKLET_INVALID_OPTION",
      `The port must be a whole number from 0 to 65535, not ${JSON.stringify(port)}`,
      { type: RangeError },
    );
  }
  if (!(drainMs >= 0))
    throw setupError("SOKLET_INVALID_OPTION", "drainMs must be a number, 0 or more", {
      type: RangeError,
    });
  if (tls && ![tls.cert, tls.key].every((pem) => String(pem).includes("-----BEGIN"))) {
    throw setupError("SOKLET_INVALID_OPTION", "tls.cert and tls.key must be PEM text, not paths");
  }

  const { capabilities } = runtime;
  if (maxConnections !== undefined && !(capabilities.connectionEvents && maxConnections >= 1)) {
    throw setupError(
      "SOKLET_MISSING_CAPABILITY",
      "maxConnections must be 1 or more, and needs the connectionEvents capability",
    );
  }
  if (reusePort && !capabilities.reusePort)
    throw setupError(
      "SOKLET_MISSING_CAPABILITY",
      "reusePort needs Linux. On Node it also needs 22.12, 23.1 or later, and on Deno the flag --unstable-net",
    );
  const host = new ProcessHost(app, runtime, rest, reusePort);
  const pems = tls && { cert: String(tls.cert), key: String(tls.key) };
  const listener = await host.lifecycle
    .prepare()
    .then(() => listen(runtime, host, { port, hostname, tls: pems, maxConnections, reusePort }))
    .catch(async (error) => {
      await host.lifecycle.release();
      throw error;
    });

  let stopping: Promise<void> | undefined;
  function stop(): Promise<void> {
    stopping ??= host.lifecycle
      .stop(() => drainInTime(listener, host, drainMs))
      .finally(forgetSignals);
    return stopping;
  }
  const forgetSignals = signals ? stopOnSignals(stop) : undefined;

  const url = `${tls ? "https" : "http"}://${reachableName(hostname)}:${listener.port}`;
  await host.lifecycle.didStart(url);
  return { url, port: listener.port, capabilities, stop, [Symbol.asyncDispose]: stop };
}

async function listen(runtime: Runtime, host: ProcessHost, address: Address): Promise<Listener> {
  try {
    return await runtime.listen(host, address);
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    const reason = LISTEN_FAULTS[code] ?? message;
    const error = new Error(`Cannot listen on ${address.hostname}:${address.port}: ${reason}.`, {
      cause,
    });
    throw Object.assign(error, { code });
  }
}

async function drainInTime(listener: Listener, host: ProcessHost, drainMs: number): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<false>((resolve) => {
    timer = setTimeout(resolve, Math.min(drainMs, MAX_TIMER_MS), false);
  });
  const drained = listener.drain().then(() => host.work.idle());
  const isInTime = (await Promise.race([drained, deadline])) !== false;
  clearTimeout(timer);
  if (isInTime) return;
  host.pipeline.settings.log.warn({ drainMs }, "Requests were still running at the stop deadline");
  host.running.cutAll(new HttpError(503, "The server is stopping."));
  // One turn, in which the 503s are written.
  await nextTurn(0);
  listener.terminate();
}

function reachableName(hostname: string): string {
  if (hostname === "0.0.0.0" || hostname === "::") return "localhost";
  return hostname.includes(":") ? `[${hostname}]` : hostname;
}
