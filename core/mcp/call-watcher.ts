import {
  INTERNAL_ERROR,
  isJSONRPCErrorResponse,
  isJSONRPCNotification,
  isJSONRPCRequest,
  isJSONRPCResultResponse,
  type JSONRPCMessage,
  type JSONRPCRequest,
  type McpServer,
  type RequestId,
  SUPPORTED_PROTOCOL_VERSIONS,
  type Transport,
} from "@modelcontextprotocol/server";
import type { McpCall, McpOutcome } from "../contract/collector.ts";
import type { RouteContext } from "../contract/context.ts";
import type { FeatureView } from "../exchange/seam.ts";
import { callerOf } from "./callers.ts";

/** A client can send any method, and only these may become labels. */
const KNOWN_METHOD =
  /^(?:initialize|ping|server\/discover|subscriptions\/listen|completion\/complete|logging\/setLevel|tools\/(?:list|call)|prompts\/(?:list|get)|resources\/(?:list|read|subscribe|unsubscribe|templates\/list)|tasks\/(?:get|list|cancel|result))$/;

const KNOWN_VERSIONS = ["2026-07-28", ...SUPPORTED_PROTOCOL_VERSIONS];
const MAX_NAME_LENGTH = 128;

interface OpenCall {
  readonly call: McpCall;
  readonly exchange: FeatureView;
  readonly startedAt: number;
  readonly errors: unknown[];
}

/** Reports the JSON-RPC requests of one server. Ids are its client's own, so no two clients share one. */
export class CallWatcher {
  /** Called whenever the last open call has ended. */
  onIdle: (() => void) | undefined;
  readonly #opener: FeatureView;
  readonly #calls = new Map<RequestId, OpenCall>();

  constructor(opener: FeatureView) {
    this.#opener = opener;
  }

  get isBusy(): boolean {
    return this.#calls.size > 0;
  }

  /** Watches the transport, which sees every method, whoever makes it and connects it. */
  watch({ server }: McpServer): void {
    const connect = server.connect.bind(server);
    server.connect = (transport) => connect(this.#tap(transport));
  }

  start({ id, method, params }: JSONRPCRequest, exchange: FeatureView, sessionId?: string): void {
    this.finish(id, "cancelled");
    const isNamed =
      /^(?:tools\/call|prompts\/get)$/.test(method) && typeof params?.name === "string";
    const version = exchange.message.header("mcp-protocol-version") ?? params?.protocolVersion;
    const call: McpCall = {
      id,
      sessionId,
      method: KNOWN_METHOD.test(method) ? method : "other",
      name: isNamed ? String(params?.name).slice(0, MAX_NAME_LENGTH) : undefined,
      protocolVersion: KNOWN_VERSIONS.find((known) => known === version),
    };
    this.#calls.set(id, { call, exchange, startedAt: performance.now(), errors: [] });
    exchange.settings.hooks.didStartMcpRequestHandling?.(exchange.context as RouteContext, call);
  }

  finish(
    id: RequestId,
    outcome: McpOutcome,
    jsonRpcError?: { code: number; message: string },
  ): void {
    const open = this.#calls.get(id);
    if (open === undefined) return;
    this.#calls.delete(id);
    const { call, exchange, startedAt, errors } = open;
    const shown = errors.length > 0 && outcome !== "cancelled" ? "internal_error" : outcome;
    const durationMs = performance.now() - startedAt;
    const context = exchange.context as RouteContext;
    exchange.settings.hooks.didFinishMcpRequestHandling?.(
      context,
      call,
      shown,
      durationMs,
      jsonRpcError,
      errors,
    );
    if (!this.isBusy) this.onIdle?.();
  }

  /** Logs an error that the client will not be told of. */
  recordError(id: RequestId, error: unknown): void {
    const open = this.#calls.get(id);
    open?.errors.push(error);
    (open?.exchange ?? this.#opener).logError("An MCP handler failed", error);
  }

  /** The SDK calls the callbacks that a transport already has before its own. */
  #tap(transport: Transport): Transport {
    const { onmessage, onclose } = transport;
    const send = transport.send.bind(transport);
    transport.onmessage = (message, extra) => {
      if (isJSONRPCRequest(message)) {
        this.start(message, callerOf(extra?.request, this.#opener), transport.sessionId);
      } else if (isJSONRPCNotification(message) && message.method === "notifications/cancelled") {
        this.finish(message.params?.requestId as RequestId, "cancelled");
      }
      onmessage?.(message, extra);
    };
    transport.send = (message, options) => {
      this.#noteAnswer(message);
      return send(message, options);
    };
    transport.onclose = () => {
      for (const id of this.#calls.keys()) this.finish(id, "cancelled");
      onclose?.();
    };
    return transport;
  }

  #noteAnswer(message: JSONRPCMessage): void {
    if (isJSONRPCResultResponse(message)) {
      this.finish(message.id, message.result.isError === true ? "tool_error" : "success");
    } else if (isJSONRPCErrorResponse(message) && message.id !== undefined) {
      this.finish(
        message.id,
        message.error.code === INTERNAL_ERROR ? "internal_error" : "protocol_error",
        message.error,
      );
    }
  }
}
