import { type App, pipelineOf } from "../app.ts";
import { ignore } from "../base/maybe-promise.ts";
import type { Env } from "../contract/context.ts";
import { buildRequest } from "../http/request-message.ts";
import { deliverStandalone } from "../pipeline/deliver.ts";
import type { Backplane } from "../platform/backplane.ts";
import { AddressedIncoming, type Host } from "../platform/fetch-incoming.ts";
import type { FileSource } from "../platform/file-source.ts";
import { PendingWork } from "../platform/pending-work.ts";
import { type AsyncContext, BARE_PLATFORM, type Platform } from "../platform/platform.ts";
import { RunningWork } from "../platform/running-work.ts";
import { readEvents, type SimulatedEvents, toRefusal } from "./simulated-events.ts";
import { openSimulatedSocket, type SimulatedSocket } from "./simulated-socket.ts";

/** What a simulated server gives the app in place of a runtime. */
export interface SimulateOptions {
  readonly env?: Env;
  readonly backplane?: Backplane;
  /** `diskFiles` from your runtime's adapter, for apps that serve files. */
  readonly files?: FileSource;
  /** The address that requests seem to come from. `127.0.0.1` by default. */
  readonly clientAddress?: string;
  /** A `new AsyncLocalStorage()`. Only runtimes without `getBuiltinModule` need it. */
  readonly asyncContext?: AsyncContext;
}

/** A server without a port. */
export interface Simulator extends AsyncDisposable {
  /** Like `fetch`, with paths taken from `http://localhost`. Redirects are not followed. */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>;
  /** Opens an event stream, and resolves once it is established. A refusal is an `HttpError`. */
  events(
    path: string,
    init?: RequestInit & { readonly lastEventId?: string },
  ): Promise<SimulatedEvents>;
  /** Opens a WebSocket. A refusal is an `HttpError`. */
  websocket(
    path: string,
    init?: { readonly headers?: HeadersInit; readonly protocols?: readonly string[] },
  ): Promise<SimulatedSocket>;
  /** Resolves once all that was given to `waitUntil` is done. */
  idle(): Promise<void>;
  /** Ends open streams, waits for background work, and tells the observers that the server has stopped. */
  stop(): Promise<void>;
}

const ORIGIN = "http://localhost";

const HANDSHAKE = {
  connection: "Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": "c29rbGV0LXRzIHNpbXVsYQ==",
};

/**
 * Runs an app's whole pipeline, observers and limits included, without a socket.
 *
 * @example
 * await using server = simulate(app);
 * const response = await server.fetch("/users/7");
 */
export function simulate(app: App, options: SimulateOptions = {}): Simulator {
  const { env = {}, clientAddress = "127.0.0.1", asyncContext, backplane, files } = options;
  const pipeline = pipelineOf(app);
  const work = new PendingWork();
  const platform: Platform = {
    ...BARE_PLATFORM,
    isolatesRequests: false,
    waitUntil: (promise) => work.add(promise),
    running: new RunningWork(),
    backplane,
    files,
    asyncContext,
  };
  const host: Host = { platform, env };
  const lifecycle = pipeline.attach(platform);
  const prepared = lifecycle.prepare();
  // A failure to start reaches the caller through fetch().
  prepared.catch(ignore);
  lifecycle.didStart(undefined);
  const stop = (): Promise<void> => lifecycle.stop(() => work.idle());

  async function fetch(input: string | URL | Request, init: RequestInit = {}): Promise<Response> {
    await prepared;
    const request =
      input instanceof Request
        ? new Request(input, init)
        : buildRequest(new URL(input, ORIGIN).href, init);
    return pipeline.handle(new AddressedIncoming(request, host, clientAddress), deliverStandalone);
  }

  return {
    fetch,
    async events(path, { lastEventId, ...init } = {}) {
      const headers = new Headers(init.headers);
      if (lastEventId !== undefined) headers.set("last-event-id", lastEventId);
      return readEvents(await fetch(path, { ...init, headers }));
    },
    async websocket(path, { headers: given, protocols = [] } = {}) {
      await prepared;
      const headers = new Headers(given);
      for (const [name, value] of Object.entries(HANDSHAKE)) headers.set(name, value);
      for (const protocol of protocols) headers.append("sec-websocket-protocol", protocol);
      const incoming = new AddressedIncoming(
        new Request(new URL(path, ORIGIN), { headers }),
        host,
        clientAddress,
      );
      incoming.canUpgrade = true;

      const outcome = await pipeline.handle(incoming, (reply, exchange) => {
        if (reply.status !== 101 || exchange.upgrade === undefined)
          return deliverStandalone(reply, exchange);
        exchange.didWrite();
        return openSimulatedSocket(exchange.upgrade);
      });
      if (outcome instanceof Response) throw await toRefusal(outcome, "a WebSocket");
      return outcome;
    },
    idle: () => work.idle(),
    stop,
    [Symbol.asyncDispose]: stop,
  };
}
