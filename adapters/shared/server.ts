import type { Backplane, Capabilities, Env } from "../../core/adapter.ts";

/** What every process runtime takes, whether or not we own the socket. */
export interface HostOptions {
  /** What handlers get as `context.env`. The environment variables by default. */
  readonly env?: Env;
  /** Where broadcast events are stored. In this process by default. */
  readonly backplane?: Backplane;
}

/** What `serve` takes, the same on Node, Bun and Deno. */
export interface ServeOptions extends HostOptions {
  /** 8080 by default. 0 picks a free port. */
  readonly port?: number;
  /** `0.0.0.0`, every IPv4 interface, by default. */
  readonly hostname?: string;
  /** Serves HTTPS. Both are the PEM text, not paths. */
  readonly tls?: { readonly cert: string; readonly key: string };
  /** Connections past this number are dropped. It needs the `connectionEvents` capability. */
  readonly maxConnections?: number;
  /** Lets several processes listen on this port. It needs the `reusePort` capability. */
  readonly reusePort?: boolean;
  /** How long `stop()` waits for requests before it cuts them off. 10 s by default. */
  readonly drainMs?: number;
  /** Whether SIGINT and SIGTERM stop the server and then end the process. On by default. */
  readonly signals?: boolean;
}

/** A server that is listening. */
export interface Server extends AsyncDisposable {
  /** The origin, such as `http://127.0.0.1:8080`, without a trailing slash. */
  readonly url: string;
  readonly port: number;
  readonly capabilities: Capabilities;
  /** Takes no more requests, and resolves when the running ones have ended or `drainMs` is up. */
  stop(): Promise<void>;
}

/** Longer than the 60 s after which common load balancers drop an idle connection, so they close first. */
export const KEEP_ALIVE_MS = 75_000;

/** How long an unfinished upload is kept after its answer, so that its sender can read that. */
export const LINGER_MS = 2000;
