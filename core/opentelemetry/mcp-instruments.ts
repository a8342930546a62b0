import type { Attributes, Meter } from "@opentelemetry/api";
import type { McpCall, McpHooks, McpOutcome } from "../contract/collector.ts";
import { routeAttribute } from "./attributes.ts";

/** The bounds that the semantic conventions advise. */
const DURATION_BOUNDS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300];
const INVALID_PARAMS = -32602;
/** The caller's mistakes, which the conventions do not count as the server's errors. */
const CALLERS_CODES = [-32700, -32600, -32601, INVALID_PARAMS, -32002];
const NETWORK: Attributes = { "network.transport": "tcp", "network.protocol.name": "http" };
const MAX_VALUES = 256;

export function mcpInstruments(meter: Meter): McpHooks {
  const timed = { unit: "s", advice: { explicitBucketBoundaries: DURATION_BOUNDS } };
  const calls = meter.createHistogram("mcp.server.operation.duration", timed);
  const sessions = meter.createHistogram("mcp.server.session.duration", timed);
  const [boundName, boundCode] = [createBound(), createBound()];

  function subjectOf({ method, name }: McpCall, code: number | undefined): Attributes {
    // A name that does not exist is refused with this code, and must not use up a place.
    const known = name === undefined || code === INVALID_PARAMS ? undefined : boundName(name);
    if (method !== "tools/call") return known ? { "gen_ai.prompt.name": known } : {};
    return { "gen_ai.operation.name": "execute_tool", ...(known && { "gen_ai.tool.name": known }) };
  }

  function resultOf(outcome: McpOutcome, code: number | undefined): Attributes {
    if (code === undefined)
      return outcome === "success"
        ? {}
        : { "error.type": outcome === "internal_error" ? "tool_error" : outcome };
    const text = boundCode(String(code));
    return {
      // The conventions are renaming the first to the second.
      "rpc.response.status_code": text,
      "rpc.status_code": text,
      ...(!CALLERS_CODES.includes(code) && { "error.type": text }),
    };
  }

  return {
    didFinishMcpRequestHandling({ route }, call, outcome, durationMs, jsonRpcError) {
      calls.record(durationMs / 1000, {
        ...routeAttribute(route),
        ...NETWORK,
        "mcp.method.name": call.method,
        ...(call.protocolVersion && { "mcp.protocol.version": call.protocolVersion }),
        ...subjectOf(call, jsonRpcError?.code),
        ...resultOf(outcome, jsonRpcError?.code),
      });
    },
    didTerminateMcpSession: (route, _sessionId, durationMs) =>
      sessions.record(durationMs / 1000, { ...routeAttribute(route), ...NETWORK }),
  };
}

/** Passes the first values that it sees, and gives one name to all later ones. */
function createBound(): (value: string) => string {
  const seen = new Set<string>();
  return (value) => {
    if (seen.size < MAX_VALUES) seen.add(value);
    return seen.has(value) ? value : "_OTHER";
  };
}
