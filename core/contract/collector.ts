import type { RouteContext, RouteInfo } from "./context.ts";
import type { Metrics } from "./metrics.ts";
import type { LifecycleObserver, RequestObserver } from "./observers.ts";
import type { SseCloseReason } from "./sse-connection.ts";
import type { SseHooks, SseWriteHook } from "./sse-hooks.ts";

export type ConnectionRejectionReason = "max_connections" | "error";
export type RequestReadFailureReason = "malformed" | "too_large" | "timeout" | "incomplete";
export type RequestRejectionReason = "concurrency_limit";

/** The socket's peer, if it is known. */
type Peer = string | undefined;

/** The moments before a request is routed. Those of connections need the `connectionEvents` capability. */
export interface ArrivalHooks {
  willAcceptConnection?(remoteAddress: Peer): unknown;
  didAcceptConnection?(remoteAddress: Peer): unknown;
  didFailToAcceptConnection?(
    remoteAddress: Peer,
    reason: ConnectionRejectionReason,
    error: unknown,
  ): unknown;

  willReadRequest?(remoteAddress: Peer, target: string | undefined): unknown;
  /** The request line and the headers are valid. */
  didReadRequest?(remoteAddress: Peer, target: string): unknown;
  /** They are not, or the body later turns out too large, too slow or cut short. */
  didFailToReadRequest?(
    remoteAddress: Peer,
    target: string | undefined,
    reason: RequestReadFailureReason,
    error: unknown,
  ): unknown;

  willAcceptRequest?(remoteAddress: Peer, target: string): unknown;
  didAcceptRequest?(remoteAddress: Peer, target: string): unknown;
  didFailToAcceptRequest?(
    remoteAddress: Peer,
    target: string,
    reason: RequestRejectionReason,
    error: unknown,
  ): unknown;
}

export type WebSocketCloseReason =
  | "client_closed"
  | "server_closed"
  | "connection_lost"
  | "dead_peer"
  | "message_too_large"
  | "receive_queue_full"
  | "slow_client"
  | "server_stopping"
  | "backplane_failure"
  | "disconnected"
  | "expired"
  | "error";

export interface WebSocketHooks {
  didOpenWebSocket?(context: RouteContext): unknown;
  didReceiveWebSocketMessage?(context: RouteContext, bytes: number): unknown;
  didSendWebSocketMessage?(context: RouteContext, bytes: number): unknown;
  didCloseWebSocket?(
    context: RouteContext,
    durationMs: number,
    reason: WebSocketCloseReason,
    code: number,
  ): unknown;
}

export type McpSessionEndReason = "client_closed" | "idle" | "server_closed" | "server_stopping";
export type McpOutcome =
  "success" | "tool_error" | "protocol_error" | "internal_error" | "cancelled";

/** One JSON-RPC request. */
export interface McpCall {
  /** Absent where there is no session. */
  readonly sessionId: string | undefined;
  /** A method of the protocol, or `other`, so that it can serve as a label. */
  readonly method: string;
  readonly id: string | number;
  /** The tool or prompt that the client named, which may not exist. */
  readonly name?: string | undefined;
  /** The revision of the protocol, if the client named one that we know. */
  readonly protocolVersion?: string | undefined;
}

/** The moments of MCP endpoints. The endpoint is `context.route`. */
export interface McpHooks {
  didCreateMcpSession?(context: RouteContext, sessionId: string): unknown;
  didTerminateMcpSession?(
    route: RouteInfo,
    sessionId: string,
    durationMs: number,
    reason: McpSessionEndReason,
  ): unknown;
  didStartMcpRequestHandling?(context: RouteContext, call: McpCall): unknown;
  didFinishMcpRequestHandling?(
    context: RouteContext,
    call: McpCall,
    outcome: McpOutcome,
    durationMs: number,
    jsonRpcError: { readonly code: number; readonly message: string } | undefined,
    errors: readonly unknown[],
  ): unknown;
  didEstablishMcpSseStream?(context: RouteContext, sessionId: string | undefined): unknown;
  didTerminateMcpSseStream?(
    context: RouteContext,
    sessionId: string | undefined,
    durationMs: number,
    reason: SseCloseReason,
  ): unknown;
}

/** Is told what the app does. Every member is optional, and no hook can break a request. */
export interface MetricsCollector
  extends ArrivalHooks,
    RequestObserver,
    SseHooks,
    WebSocketHooks,
    McpHooks,
    Partial<Metrics> {}

/** Every moment that observers and collectors can hear of. */
export type Hooks = LifecycleObserver & MetricsCollector & SseWriteHook;
