import {
  type App,
  type BuildResponse,
  buildResponse,
  capabilitiesOf,
  type DeliveryView,
  deliverResponse,
  hasContent,
  JSON_HEADERS,
  LiveBody,
  lazyStream,
  type Reply,
  responseInit,
} from "../../core/adapter.ts";
import type { ProcessHost } from "../shared/process-host.ts";
import { LINGER_MS, type ServeOptions, type Server } from "../shared/server.ts";
import {
  type Address,
  type Listener,
  SPREADS_CONNECTIONS,
  startServer,
} from "../shared/start-server.ts";
import { DenoIncoming } from "./deno-incoming.ts";
import { diskFiles } from "./files.ts";
import { acceptWebSocket } from "./websocket.ts";

const DENO_CAPABILITIES = capabilitiesOf("deno", {
  writeTiming: false,
  upgradeOffers: false,
  connectionEvents: false,
  // Both come with --unstable-net. Without that flag, Deno would end the process.
  reusePort: SPREADS_CONNECTIONS && "listenDatagram" in Deno,
  cutStalled: false,
  forwardedLength: false,
});

/**
 * Serves an app on `Deno.serve`, and resolves once it listens.
 *
 * @example
 * const server = await serve(app, { port: 8080 });
 * console.log(server.url);
 */
export function serve(app: App, options: ServeOptions = {}): Promise<Server> {
  return startServer({ capabilities: DENO_CAPABILITIES, files: diskFiles, listen }, app, options);
}

function listen(host: ProcessHost, { port, hostname, tls, reusePort }: Address): Listener {
  const { pipeline } = host;
  const server = Deno.serve(
    // Deno prints a line unless it is given an onListen, and the other runtimes print none.
    { port, hostname, ...(reusePort && { reusePort }), ...tls, onListen() {} },
    (request, info) => pipeline.handle(new DenoIncoming(request, host, info), deliver),
  );

  return {
    port: server.addr.port,
    drain: () => server.shutdown(),
    // Deno cannot force a shutdown that has begun. A stalled socket at least stops holding the process.
    terminate: () => server.unref(),
  };
}

function deliver(reply: Reply, exchange: DeliveryView): Response {
  if (reply.status === 101 && exchange.upgrade !== undefined) {
    exchange.didWrite();
    return acceptWebSocket(exchange.incoming as DenoIncoming, reply, exchange.upgrade);
  }
  releaseUpload(reply, exchange);
  const isUnsizedHead = exchange.incoming.method === "HEAD" && !("content-length" in reply.headers);
  if (isUnsizedHead && hasContent(reply.status)) {
    exchange.didWrite();
    // Without a body, Deno would claim a length of 0.
    return new Response(
      lazyStream({ pull: (controller) => controller.close() }),
      responseInit(reply),
    );
  }
  // Deno sends a Blob as a stream, without its size.
  const sized = reply.body instanceof Blob ? reply.withDeclaredLength() : reply;
  return deliverResponse(sized, exchange, buildThenSetHeaders);
}

/** Given more than a JSON type at once, Deno makes a native copy that costs a tenth of a request. */
const buildThenSetHeaders: BuildResponse = (body, reply) => {
  const { status, headers, cookies } = reply;
  if (status !== 200 || cookies !== undefined || headers === JSON_HEADERS)
    return buildResponse(body, reply);
  const response = new Response(body);
  for (const name in headers) response.headers.set(name, headers[name] as string);
  return response;
};

/** Deno keeps the connection of a half-read upload open, even after its client has left. */
function releaseUpload({ body }: Reply, exchange: DeliveryView): void {
  const upload = exchange.touchedBody;
  // A streamed answer may still be reading it.
  if (!upload?.isPartlyRead || body instanceof ReadableStream || body instanceof LiveBody) return;
  exchange.startDeadline(LINGER_MS, () => upload.isPartlyRead && upload.abandon());
}
