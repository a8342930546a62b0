import { once } from "node:events";
import { createServer, type Server as HttpServer, type ServerOptions } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { type App, type Limits, MAX_TIMER_MS, WEBSOCKET_OPTIONS } from "../../core/adapter.ts";
import type { ProcessHost } from "../shared/process-host.ts";
import { KEEP_ALIVE_MS, type ServeOptions, type Server } from "../shared/server.ts";
import { type Address, type Listener, startServer } from "../shared/start-server.ts";
import { inBatches } from "../shared/write-batches.ts";
import { NODE_CAPABILITIES } from "./capabilities.ts";
import { refuseUnreadable } from "./client-error.ts";
import { trackConnections } from "./connections.ts";
import { diskFiles } from "./files.ts";
import { IdleConnections } from "./idle-connections.ts";
import { NodeIncoming } from "./node-incoming.ts";
import type { OpenSockets } from "./open-sockets.ts";
import { handleUpgrade, WebSocketOnlyUpgrades } from "./upgrade.ts";
import { writeReply } from "./write-reply.ts";

/** How often a stopping server closes the connections that have become idle. */
const IDLE_SWEEP_MS = 25;
const MAX_HEAD_BYTES = 2 ** 30;
/** The system lowers it to its own limit. Node's 511 makes a crowd of returning clients wait for seconds. */
const LISTEN_BACKLOG = 65_535;

/**
 * Serves an app on `node:http`, and resolves once it listens.
 *
 * @example
 * const server = await serve(app, { port: 8080 });
 * console.log(server.url);
 */
export function serve(app: App, options: ServeOptions = {}): Promise<Server> {
  return startServer({ capabilities: NODE_CAPABILITIES, files: diskFiles, listen }, app, options);
}

async function listen(
  host: ProcessHost,
  { port, hostname, tls, maxConnections, reusePort }: Address,
): Promise<Listener> {
  const { pipeline } = host;
  const { settings } = pipeline;
  const takesWebSockets = pipeline.app.find(WEBSOCKET_OPTIONS) !== undefined;
  const options: ServerOptions = {
    ...serverOptions(settings.limits),
    ...(takesWebSockets && { IncomingMessage: WebSocketOnlyUpgrades }),
  };
  const server = tls ? createTlsServer({ ...options, ...tls }) : createServer(options);
  // Node would silently drop the headers past its count; limits.headerBytes bounds them instead.
  server.maxHeadersCount = 0;
  const deliver = inBatches(writeReply);
  server.on("request", (req, res) => pipeline.handle(new NodeIncoming(req, res, host), deliver));
  const idle = new IdleConnections(KEEP_ALIVE_MS);
  server.on(tls ? "secureConnection" : "connection", (socket: Socket) => idle.watch(socket));
  if (takesWebSockets) {
    server.on("upgrade", (req, socket, head) => {
      idle.forget(socket as Socket);
      handleUpgrade(host, req, head);
    });
  }
  // After this turn's batch, which may hold the answer to a request that came before the fault.
  server.on("clientError", (error, socket) =>
    setImmediate(refuseUnreadable, error, socket, settings),
  );

  const sockets = trackConnections(server, settings);
  if (maxConnections !== undefined) server.maxConnections = maxConnections;

  await once(
    server.listen({ port, host: hostname, backlog: LISTEN_BACKLOG, reusePort }),
    "listening",
  );
  server.on("error", (error) => {
    settings.log.error({ err: error }, "A connection could not be accepted");
    settings.hooks.didFailToAcceptConnection?.(undefined, "error", error);
  });
  return {
    port: (server.address() as AddressInfo).port,
    drain: () => drain(server, sockets),
    terminate() {
      for (const socket of sockets.keys()) socket.destroy();
    },
  };
}

function serverOptions({ urlBytes, headerBytes, readMs }: Limits): ServerOptions {
  const headersTimeout = Math.min(Math.ceil(readMs), MAX_TIMER_MS);
  return {
    // Node counts the URL in. The slack lets the pipeline say which of the two limits was passed.
    maxHeaderSize: Math.min(Math.ceil(2 * (urlBytes + headerBytes)), MAX_HEAD_BYTES),
    headersTimeout,
    connectionsCheckingInterval: Math.min(Math.max(headersTimeout >> 2, 50), 5000),
    // The pipeline times bodies itself, and lets a steady upload take as long as it needs.
    requestTimeout: 0,
    // Node would set a timer after every response. IdleConnections needs one for all.
    keepAliveTimeout: 0,
    optimizeEmptyRequests: true,
  };
}

function drain(server: HttpServer, sockets: OpenSockets): Promise<void> {
  // Node does not count a connection as idle before its first request, and browsers open such ones.
  for (const socket of sockets.keys()) if (socket.bytesRead === 0) socket.destroy();
  // A response that began before the stop leaves its connection open, and close() looks only once.
  const sweep = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
  return new Promise((resolve) => {
    server.close(() => {
      clearInterval(sweep);
      resolve();
    });
  });
}
