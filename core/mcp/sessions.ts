import { isInitializeRequest, PARSE_ERROR } from "@modelcontextprotocol/server";
import { withOverrides } from "../base/options.ts";
import { HttpError } from "../http/errors.ts";
import type { Reply } from "../http/reply.ts";
import type { McpRequest } from "./mcp-request.ts";
import { McpSession } from "./session.ts";

export interface SessionLimits {
  /** The number of sessions of this endpoint on one instance. 1,000 by default. */
  readonly max: number;
  /** How long a session may go without a request, a running call or an open stream. 30 minutes by default. */
  readonly idleMs: number;
}

export function resolveSessionLimits(overrides: Partial<SessionLimits> | undefined): SessionLimits {
  return withOverrides<SessionLimits>("sessions", { max: 1000, idleMs: 1_800_000 }, overrides);
}

/** The sessions of one endpoint. */
export class McpSessions {
  readonly #limits: SessionLimits;
  readonly #byId = new Map<
    string,
    { session: McpSession; path: string; owner: string | undefined }
  >();
  /** Sessions whose server is still being made. */
  #opening = 0;

  constructor(limits: SessionLimits) {
    this.#limits = limits;
  }

  serve(incoming: McpRequest, owner: string | undefined): Promise<Reply | Response> | Response {
    const id = incoming.request.headers.get("mcp-session-id");
    if (id === null) {
      if (isInitializeRequest(incoming.options.parsedBody)) return this.#open(incoming, owner);
      const isUnreadable =
        incoming.request.method === "POST" && incoming.options.parsedBody === undefined;
      if (isUnreadable) return jsonRpcError(400, PARSE_ERROR, "The body is not valid JSON");
      return jsonRpcError(400, -32000, "Send initialize first, and its Mcp-Session-Id after that");
    }
    const found = this.#byId.get(id);
    // Somebody else's session looks like none, and a 404 tells a client to start a new one.
    const isOwn =
      found !== undefined && found.owner === owner && found.path === incoming.exchange.path;
    return isOwn ? found.session.handle(incoming) : jsonRpcError(404, -32001, "Session not found");
  }

  async #open(incoming: McpRequest, owner: string | undefined): Promise<Reply | Response> {
    const { max, idleMs } = this.#limits;
    if (this.#byId.size + this.#opening >= max) {
      throw new HttpError(503, `Too many MCP sessions are open (sessions.max is ${max}).`, {
        headers: { "retry-after": "30" },
      });
    }
    this.#opening++;
    const watched = await incoming.createServer().finally(() => this.#opening--);
    const session: McpSession = new McpSession(incoming.exchange, watched, idleMs, () =>
      this.#byId.delete(session.id),
    );
    this.#byId.set(session.id, { session, path: incoming.exchange.path, owner });
    return session.open(incoming);
  }
}

/** In the form in which the SDK's transport refuses, which clients know. */
function jsonRpcError(status: number, code: number, message: string): Response {
  return Response.json({ jsonrpc: "2.0", id: null, error: { code, message } }, { status });
}
