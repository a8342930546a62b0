import {
  INVALID_PARAMS,
  ProtocolError,
  type ServerEvent,
  WebStandardStreamableHTTPServerTransport,
} from "@modelcontextprotocol/server";
import type { Deadline } from "../base/deadline.ts";
import { ignore } from "../base/maybe-promise.ts";
import type { Link } from "../base/ring.ts";
import type { McpSessionEndReason } from "../contract/collector.ts";
import type { RouteContext } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import type { Reply } from "../http/reply.ts";
import type { Running } from "../platform/running-work.ts";
import type { McpRequest, WatchedServer } from "./mcp-request.ts";
import { openNotificationStream } from "./notification-stream.ts";

const MAX_SUBSCRIPTIONS = 1000;
const MAX_URI_LENGTH = 8192;

/** The server and transport of one 2025 client. */
export class McpSession implements Running {
  readonly id: string = crypto.randomUUID();
  readonly #opener: FeatureView;
  readonly #watched: WatchedServer;
  readonly #idleMs: number;
  readonly #onEnd: () => void;
  readonly #transport: WebStandardStreamableHTTPServerTransport;
  readonly #subscribedUris = new Set<string>();
  #createdAt: number | undefined;
  #expiry: Deadline | undefined;
  #openStreams = 0;
  #isStopping = false;
  #hasEnded = false;
  #listing: Link<Running> | undefined;

  constructor(opener: FeatureView, watched: WatchedServer, idleMs: number, onEnd: () => void) {
    this.#opener = opener;
    this.#watched = watched;
    this.#idleMs = idleMs;
    this.#onEnd = onEnd;
    this.#transport = new WebStandardStreamableHTTPServerTransport({
      sessionIdGenerator: () => this.id,
      onsessioninitialized: () => this.#didInitialize(),
      onsessionclosed: () => this.#end("client_closed"),
    });
    // Also when the app closes its server.
    this.#transport.onclose = () => this.#end("server_closed");
    watched.watcher.onIdle = () => this.#planEnd();
    this.#trackSubscriptions();
  }

  /** Handles the `initialize` request. If the SDK refuses it, there never was a session. */
  async open(first: McpRequest): Promise<Reply | Response> {
    try {
      await this.#watched.server.connect(this.#transport);
      return await this.handle(first);
    } finally {
      if (this.#createdAt === undefined) this.#end("server_closed");
    }
  }

  handle({ exchange, request, options }: McpRequest): Promise<Reply | Response> {
    const respond = (): Promise<Response> => this.#transport.handleRequest(request, options);
    this.#planEnd();
    if (request.method !== "GET") return respond();

    this.#openStreams++;
    return openNotificationStream(exchange, {
      sessionId: this.id,
      subscribedUris: () => this.#subscribedUris,
      onChange: (change) => void this.#notify(change)?.catch(ignore),
      respond,
      finish: () => this.#transport.closeStandaloneSSEStream(),
      onEnd: () => {
        this.#openStreams--;
        this.#planEnd();
      },
    });
  }

  /** Lets the calls that are running finish first. */
  finish(): void {
    this.#isStopping = true;
    this.#planEnd();
  }

  cut(): void {
    this.#end("server_stopping");
  }

  #didInitialize(): void {
    const { incoming, settings, context } = this.#opener;
    this.#createdAt = performance.now();
    incoming.retain();
    settings.hooks.didCreateMcpSession?.(context as RouteContext, this.id);
    this.#listing = incoming.platform.running?.add(this);
  }

  #planEnd(): void {
    if (this.#hasEnded) return;
    const { platform } = this.#opener.incoming;
    const isInUse = (): boolean => this.#watched.watcher.isBusy || this.#openStreams > 0;
    this.#expiry?.cancel();
    this.#expiry = platform.startDeadline(this.#idleMs, () => isInUse() || this.#end("idle"));
    if (!this.#isStopping) return;
    // After this turn, in which the last answer is still being sent.
    const nextTurn = new Promise<void>((resolve) => platform.nextTurn(resolve));
    platform.waitUntil(nextTurn.then(() => isInUse() || this.#end("server_stopping")));
  }

  #end(reason: McpSessionEndReason): void {
    if (this.#hasEnded) return;
    const { settings, context } = this.#opener;
    this.#hasEnded = true;
    this.#expiry?.cancel();
    this.#listing?.cancel();
    this.#onEnd();
    this.#watched.server
      .close()
      .catch((error) => this.#opener.logError("An MCP server failed to close", error));
    if (this.#createdAt === undefined) return;
    const { route } = context as RouteContext;
    settings.hooks.didTerminateMcpSession?.(
      route,
      this.id,
      performance.now() - this.#createdAt,
      reason,
    );
  }

  /** The SDK leaves subscriptions of this revision to the server, so they are kept here. */
  #trackSubscriptions(): void {
    const { server } = this.#watched.server;
    if (!server.getCapabilities().resources?.subscribe) return;
    const uris = this.#subscribedUris;

    for (const method of ["resources/subscribe", "resources/unsubscribe"] as const) {
      try {
        server.assertCanSetRequestHandler(method);
        server.setRequestHandler(method, () => ({}));
      } catch {
        // The app has a handler of its own, which may refuse.
      }
      server.use(method, async (request, context, next) => {
        const uri = String(request.params?.uri);
        const isAdded = method === "resources/subscribe";
        if (isAdded && (uris.size >= MAX_SUBSCRIPTIONS || uri.length > MAX_URI_LENGTH)) {
          throw new ProtocolError(
            INVALID_PARAMS,
            `A session may subscribe to ${MAX_SUBSCRIPTIONS} URIs of ${MAX_URI_LENGTH} characters`,
          );
        }
        const result = await next(request, context);
        if (isAdded) uris.add(uri);
        else uris.delete(uri);
        return result;
      });
    }
  }

  /** It rejects for a kind of change that the server has not declared, which is then not sent. */
  #notify(change: ServerEvent): Promise<void> | undefined {
    const { server } = this.#watched.server;
    if (change.kind === "tools_list_changed") return server.sendToolListChanged();
    if (change.kind === "prompts_list_changed") return server.sendPromptListChanged();
    if (change.kind === "resources_list_changed") return server.sendResourceListChanged();
    return this.#subscribedUris.has(change.uri)
      ? server.sendResourceUpdated({ uri: change.uri })
      : undefined;
  }
}
