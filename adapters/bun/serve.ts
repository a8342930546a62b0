import {
  type App,
  abandonUpgrade,
  type BuildResponse,
  capabilitiesOf,
  type DeliveryView,
  deliverResponse,
  headerPairs,
  LiveBody,
  type MaybePromise,
  oncePerFixed,
  type Reply,
  responseInit,
  WEBSOCKET_OPTIONS,
} from "../../core/adapter.ts";
import type { ProcessHost } from "../shared/process-host.ts";
import type { ServeOptions, Server } from "../shared/server.ts";
import {
  type Address,
  type Listener,
  SPREADS_CONNECTIONS,
  startServer,
} from "../shared/start-server.ts";
import { inBatches } from "../shared/write-batches.ts";
import { BunIncoming } from "./bun-incoming.ts";
import { diskFiles } from "./files.ts";
import { replaceOnReload } from "./hot-reload.ts";
import { createWebSocketHandler } from "./websocket.ts";

const BUN_CAPABILITIES = capabilitiesOf("bun", {
  streamLength: false,
  writeTiming: false,
  oversizedHeaders: false,
  connectionEvents: false,
  reusePort: SPREADS_CONNECTIONS,
});

/** Bun counts a slow handler as an idle connection. This is the longest time-out that it takes. */
const IDLE_SECONDS = 255;
/** In characters. */
const LONG_ANSWER = 1024;

/**
 * Serves an app on `Bun.serve`, and resolves once it listens.
 *
 * @example
 * const server = await serve(app, { port: 8080 });
 * console.log(server.url);
 */
export function serve(app: App, options: ServeOptions = {}): Promise<Server> {
  const runtime = { capabilities: BUN_CAPABILITIES, files: diskFiles, listen };
  return replaceOnReload(options, (chosen) => startServer(runtime, app, chosen));
}

function listen(host: ProcessHost, { port, hostname, tls, reusePort }: Address): Listener {
  const { pipeline } = host;
  // After an upload, a handler may get its time twice.
  const canOutwaitBun = [pipeline.settings, ...pipeline.app.routes].some(
    ({ limits }) => Math.max(2 * limits.handlerMs, limits.readMs) >= (IDLE_SECONDS - 10) * 1000,
  );
  const server = Bun.serve({
    port,
    hostname,
    tls,
    // In development mode Bun shows errors to the client and shares a port that is in use.
    development: false,
    reusePort,
    // Under --hot, Bun would put the new code into the old server, behind its back.
    id: null,
    idleTimeout: IDLE_SECONDS,
    // The pipeline keeps the limit, which may be above Bun's own and differs by route.
    maxRequestBodySize: Number.MAX_SAFE_INTEGER,
    websocket: createWebSocketHandler(pipeline.app.find(WEBSOCKET_OPTIONS)),
    fetch(request, server) {
      const incoming = new BunIncoming(request, host, server);
      const response = pipeline.handle(incoming, deliver);
      if (!(response instanceof Promise)) return response;
      incoming.isAwaited = true;
      if (canOutwaitBun) incoming.setIdleTimeout(0);
      return response as Promise<Response | undefined>;
    },
  });

  return {
    port: server.port ?? port,
    drain: () => server.stop(),
    terminate: () => void server.stop(true),
  };
}

const deliverInBatch = inBatches(toResponse);

/** To wait for a batch takes a promise, which costs Bun more than a short answer saves. */
function deliver(reply: Reply, exchange: DeliveryView): MaybePromise<Response | undefined> {
  const isLong = typeof reply.body === "string" && reply.body.length >= LONG_ANSWER;
  return isLong || (exchange.incoming as BunIncoming).isAwaited
    ? deliverInBatch(reply, exchange)
    : toResponse(reply, exchange);
}

function toResponse(reply: Reply, exchange: DeliveryView): Response | undefined {
  const incoming = exchange.incoming as BunIncoming;
  if (reply.status === 101 && exchange.upgrade !== undefined) {
    exchange.didWrite();
    const isUpgraded = incoming.upgrade(exchange.upgrade, headerPairs(reply));
    return isUpgraded ? undefined : abandonUpgrade(exchange.upgrade);
  }
  const isEndless =
    typeof reply.body === "object" &&
    (reply.body instanceof ReadableStream || reply.body instanceof LiveBody);
  if (isEndless) incoming.setIdleTimeout(0);
  else if (incoming.isIdleTimeoutLifted) incoming.setIdleTimeout(IDLE_SECONDS);
  // Bun would tell the client a file's name on disk. This says what no header says.
  const isUnnamedFile = reply.body instanceof Blob && !("content-disposition" in reply.headers);
  const final = isUnnamedFile ? reply.withHeaders({ "content-disposition": "inline" }) : reply;
  return deliverResponse(final, exchange, buildWithReadyHeaders);
}

/** Bun copies a `Headers` faster than it reads an object, by about 5% of a small request. */
const readyInit = oncePerFixed((fields) => ({ headers: new Headers(fields) }));

const buildWithReadyHeaders: BuildResponse = (body, reply) => {
  const isPlain = reply.status === 200 && reply.cookies === undefined;
  return new Response(body, (isPlain && readyInit(reply.headers)) || responseInit(reply));
};
