import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Duplex } from "node:stream";
import { createServerAdapter, type NodeRequest } from "@whatwg-node/server";
import {
  type App,
  type Capabilities,
  headerEntries,
  isFetchMethod,
  isValidHost,
} from "../../core/adapter.ts";
import { ProcessHost } from "../shared/process-host.ts";
import type { HostOptions } from "../shared/server.ts";
import { BridgedIncoming, deliverBridged } from "./bridged-incoming.ts";
import { EMBEDDED_CAPABILITIES } from "./capabilities.ts";
import { createUpgradeListener } from "./embedded-upgrade.ts";
import { diskFiles } from "./files.ts";
import { NodeIncoming } from "./node-incoming.ts";
import { bodyLeftByParser } from "./parsed-body.ts";
import { writeReply } from "./write-reply.ts";

/** A request listener for Express, Fastify, `node:http` or `node:http2`. */
export interface NodeHandler {
  (req: IncomingMessage | Http2ServerRequest, res: ServerResponse | Http2ServerResponse): void;
  /** For WebSocket routes: `server.on("upgrade", handler.upgrade)`. */
  readonly upgrade: (req: IncomingMessage, socket: Duplex, head: Buffer) => void;
  readonly capabilities: Capabilities;
  /** Ends event streams, waits for `waitUntil` work and tells the observers. Call it before closing your server. */
  stop(): Promise<void>;
}

/** The bridge's listener takes a context, which its declared type leaves out. */
type Listener = (req: NodeRequest, res: object, context: { node: NodeIncoming }) => unknown;

/**
 * Embeds an app in a server that something else runs.
 *
 * @example
 * createServer(toNodeHandler(app)).listen(8080);
 */
export function toNodeHandler(app: App, options: HostOptions = {}): NodeHandler {
  const host = new ProcessHost(
    app,
    { capabilities: EMBEDDED_CAPABILITIES, files: diskFiles },
    options,
  );
  const bridge = createServerAdapter<{ node: NodeIncoming }>(
    (request, { node }) => host.pipeline.handle(new BridgedIncoming(request, node), deliverBridged),
    // Without this the bridge makes look-alikes, on which new Request() and tee() throw.
    { fetchAPI: { Request, Response, ReadableStream } },
  );

  function handle(
    req: IncomingMessage | Http2ServerRequest,
    res: ServerResponse | Http2ServerResponse,
  ): void {
    // HTTP/2's compatibility classes have all that we use of HTTP/1's.
    const node = new NodeIncoming(req as IncomingMessage, res as ServerResponse, host);
    // The bridge answers what Fetch cannot express with a 500 and a stack.
    if (isExpressible(node))
      void (bridge.requestListener as unknown as Listener)(describe(node), res, { node });
    else void host.pipeline.handle(node, writeReply);
  }

  const { log } = host.pipeline.settings;
  host.platform.waitUntil(
    host.lifecycle.prepare().catch((error) => log.error({ err: error }, "The app is not ready")),
  );
  host.lifecycle.didStart(undefined);
  const stop = (): Promise<void> => host.lifecycle.stop(() => host.work.idle());
  const upgrade = createUpgradeListener(host);
  return Object.assign(handle, { upgrade, capabilities: EMBEDDED_CAPABILITIES, stop });
}

function isExpressible({ method, target, host }: NodeIncoming): boolean {
  return isFetchMethod(method) && target.startsWith("/") && isValidHost(host);
}

/**
 * The request as the bridge should see it. Given Express's own, it would put the mount path back,
 * flatten repeated query names, and throw away an upload that a streamed response still reads.
 */
function describe(node: NodeIncoming): NodeRequest & AsyncIterable<Uint8Array> {
  return {
    method: node.method,
    url: node.target,
    protocol: node.isSecure ? "https" : "http",
    headers: { ...Object.fromEntries(headerEntries(node.req.rawHeaders)), host: node.host },
    async *[Symbol.asyncIterator]() {
      if (node.req.readableDidRead) yield bodyLeftByParser(node);
      else yield* node.openBody();
    },
  };
}
