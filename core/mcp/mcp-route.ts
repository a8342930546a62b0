import {
  type AuthInfo,
  bearerAuthChallengeResponse,
  isLegacyRequest,
  type McpServer,
  OAuthError,
} from "@modelcontextprotocol/server";
import type { MaybePromise } from "../base/maybe-promise.ts";
import { setupError } from "../base/setup-error.ts";
import type { RouteContext } from "../contract/context.ts";
import type { Checked, Inputs, NoInputs } from "../contract/inputs.ts";
import type { Routes } from "../contract/routes.ts";
import { checkOrigin } from "../exchange/origin.ts";
import { exchangeOf } from "../exchange/request-context.ts";
import type { Endpoint, FeatureView } from "../exchange/seam.ts";
import { BadRequestError, ForbiddenError } from "../http/errors.ts";
import { normalizeAddress } from "../http/ip-address.ts";
import { parseMediaType } from "../http/media-type.ts";
import { readInflated } from "../inputs/content-coding.ts";
import { parseJsonBody } from "../inputs/json-body.ts";
import { LongIntegers } from "../inputs/long-integers.ts";
import { monitorOf } from "../metrics/monitor.ts";
import { isReadyMade } from "../responses/results.ts";
import {
  type HandlerContext,
  type Route,
  type RouteArguments,
  splitArguments,
} from "../routing/route.ts";
import { createBroadcasting } from "../sse/broadcasting.ts";
import { AnswerType } from "./answer-type.ts";
import { askOnOwnStream } from "./ask-on-own-stream.ts";
import { CallWatcher } from "./call-watcher.ts";
import { callers } from "./callers.ts";
import { hideUnexpectedErrors } from "./hide-errors.ts";
import { mcpMetrics } from "./mcp-metrics.ts";
import type { McpRequest, WatchedServer } from "./mcp-request.ts";
import { type McpOAuthOptions, ResourceServer } from "./oauth.ts";
import { McpSessions, resolveSessionLimits, type SessionLimits } from "./sessions.ts";
import { serveStateless } from "./stateless.ts";

/** An MCP route's inputs: the usual ones without a body, and its own settings. */
export interface McpInputs extends Omit<Inputs, "body" | "form" | "responses"> {
  /** The host names that it answers to beside `localhost` and IP addresses, or `"*"` for any. */
  readonly allowedHosts?: readonly string[] | "*";
  /** Decides on other origins than the app's own, in place of the app's CORS setting. */
  readonly allowOrigin?: (origin: string) => boolean;
  /** Limits on the sessions of 2025 clients, or `false` to serve them without, as behind a load balancer. */
  readonly sessions?: Partial<SessionLimits> | false;
  /** Names the caller. A session then belongs to the caller who opened it. */
  readonly caller?: (context: RouteContext) => MaybePromise<string | undefined>;
  /** What the SDK's handlers get as `http.authInfo`. To refuse, return a `Response` or throw an `OAuthError`. */
  readonly authInfo?: (context: RouteContext) => MaybePromise<AuthInfo | Response | undefined>;
  /** In place of `authInfo`: demands a bearer token, and tells clients where to get one. */
  readonly oauth?: McpOAuthOptions;
}

type Factory<Path extends string, In extends Inputs> = (
  context: HandlerContext<Path, In>,
) => MaybePromise<McpServer>;

/** Servers that have been given out, since one that served two clients would mix up their calls. */
const usedServers = /* @__PURE__ */ new WeakSet<McpServer>();

/**
 * Declares an MCP endpoint for the stateless revision and for 2025 clients. The factory makes a new
 * server for each request, or for each session.
 *
 * @example
 * mcp("/mcp", () => new McpServer({ name: "shop", version: "1.0.0" }));
 */
export function mcp<Path extends string>(
  path: Path,
  factory: Factory<Path, NoInputs>,
): Route<`MCP ${Path}`, NoInputs, never>;
export function mcp<Path extends string, In extends McpInputs>(
  path: Path,
  inputs: Checked<In, McpInputs>,
  factory: Factory<Path, In>,
): Route<`MCP ${Path}`, In, never>;
export function mcp(path: string, ...rest: RouteArguments): Routes {
  const { inputs: declared, handler: factory } = splitArguments<
    (context: RouteContext) => MaybePromise<McpServer>
  >(path, rest);
  const {
    allowedHosts = [],
    allowOrigin,
    sessions: limits,
    caller,
    oauth,
    authInfo,
    ...inputs
  } = declared as McpInputs;
  if (oauth && authInfo)
    throw setupError("SOKLET_INVALID_OPTION", `Route ${path}: give oauth or authInfo, not both`);
  if (oauth && allowedHosts === "*" && !oauth.resource)
    throw setupError(
      "SOKLET_UNSAFE_OPTION",
      `Route ${path}: with any host allowed, oauth needs its resource URL`,
    );
  const resourceServer = oauth && new ResourceServer(oauth);
  const sessions = limits === false ? undefined : new McpSessions(resolveSessionLimits(limits));

  async function handle(exchange: FeatureView): Promise<unknown> {
    const context = exchange.context as RouteContext;
    // A token is checked before an upload is read. The app's own function may want to read that itself.
    const verified =
      resourceServer && (await authenticate(() => resourceServer.authenticate(context)));
    const parsedBody = await readMessage(exchange);
    const options = {
      parsedBody,
      authInfo: verified ?? (await authenticate(() => authInfo?.(context))),
    };
    const { url, method, headers, signal } = context.request;
    // The app's own Request stays as it was sent. The SDK reads a body only to refuse one that is not JSON.
    const body =
      method === "POST" && parsedBody === undefined
        ? await context.request.clone().arrayBuffer()
        : null;
    const request = new Request(url, { method, headers, signal, body });
    const answerType = new AnswerType(exchange.message);
    answerType.prepare(request);
    callers.set(request, exchange);
    const incoming: McpRequest = {
      exchange,
      request,
      options,
      createServer: async () => watch(await factory(context), exchange),
    };

    const hasSessions =
      sessions !== undefined && exchange.incoming.platform.capabilities.mcpSessions;
    const needsSession = hasSessions && (await isLegacyRequest(request, options.parsedBody));
    const answer = needsSession
      ? sessions.serve(incoming, await authenticate(() => caller?.(context)))
      : serveStateless(incoming);
    return answerType.convert(await answer);
  }

  const shared: Omit<Endpoint, "method"> = {
    path,
    inputs: { doc: { hidden: true }, ...inputs },
    handler: (context) => handle(exchangeOf(context)),
    begin(exchange) {
      checkHost(exchange, allowedHosts);
      checkOrigin(exchange, allowOrigin);
    },
    prepare(app, route) {
      monitorOf(app).addSubject(mcpMetrics);
      if (route.method !== "GET") return;
      app.singleton(createBroadcasting).add(route);
      if (resourceServer) app.add(resourceServer.metadataRoute(route.info.path));
    },
  };
  return { endpoints: ["GET", "POST", "DELETE"].map((method) => ({ ...shared, method })) };
}

/** Throws the answer if the app refuses the caller, in whichever of the SDK's ways it says so. */
async function authenticate<Identity>(
  identify: () => MaybePromise<Identity | Response>,
): Promise<Identity> {
  try {
    const outcome = await identify();
    if (isReadyMade(outcome)) throw outcome;
    return outcome as Identity;
  } catch (error) {
    throw error instanceof OAuthError ? bearerAuthChallengeResponse(error) : error;
  }
}

/** A page can point its own name at a local server (DNS rebinding), but cannot do so with an address. */
function checkHost({ context }: FeatureView, allowed: readonly string[] | "*"): void {
  const { hostname, host } = context.url;
  const isLocal = hostname === "localhost" || normalizeAddress(hostname) !== undefined;
  if (
    isLocal ||
    allowed === "*" ||
    allowed.some((name) => [hostname, host].includes(name.toLowerCase()))
  )
    return;
  throw new ForbiddenError(`The host ${hostname} is not among this endpoint's allowedHosts.`);
}

/** Reads the body within the app's limits. One that is not JSON is left for the SDK to refuse in its own form. */
async function readMessage(exchange: FeatureView): Promise<unknown> {
  const { message, limits } = exchange;
  if (message.method !== "POST") return undefined;
  const bytes = await readInflated(exchange, (inflated) => inflated);
  try {
    const parsed = parseJsonBody(
      bytes,
      parseMediaType(message.header("content-type")).charset,
      limits,
    );
    return parsed instanceof LongIntegers ? parsed.model : parsed;
  } catch (error) {
    if (error instanceof BadRequestError) return undefined;
    throw error;
  }
}

function watch(server: McpServer, exchange: FeatureView): WatchedServer {
  if (server?.server === undefined || usedServers.has(server)) {
    throw new TypeError("The factory of an MCP route must return a new McpServer each time");
  }
  usedServers.add(server);
  const watcher = new CallWatcher(exchange);
  watcher.watch(server);
  hideUnexpectedErrors(server, watcher);
  askOnOwnStream(server);
  return { server, watcher };
}
