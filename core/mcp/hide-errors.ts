import {
  INTERNAL_ERROR,
  INVALID_PARAMS,
  type McpServer,
  ProtocolError,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { HttpError } from "../http/errors.ts";
import type { CallWatcher } from "./call-watcher.ts";

type RequestHandler = (request: unknown, context: ServerContext) => Promise<unknown>;
type ResolveHandler = (method: string) => RequestHandler | undefined;
type RunTool = (tool: unknown, input: unknown, context: ServerContext) => Promise<unknown>;

/** Keeps what an unexpected error says from the client, and logs it. The SDK would send it word for word. */
export function hideUnexpectedErrors(mcpServer: McpServer, watcher: CallWatcher): void {
  async function guard<Result>(
    { mcpReq }: ServerContext,
    run: () => Promise<Result>,
  ): Promise<Result> {
    try {
      return await run();
    } catch (error) {
      if (error instanceof ProtocolError) throw error;
      if (error instanceof HttpError && error.status !== 500) {
        throw new ProtocolError(
          error.status < 500 ? INVALID_PARAMS : INTERNAL_ERROR,
          error.message,
        );
      }
      if (!mcpReq.signal.aborted) watcher.recordError(mcpReq.id, error);
      throw new ProtocolError(INTERNAL_ERROR, "Internal error");
    }
  }

  // Middleware is for one named method, and an app may have methods of its own and a fallback.
  const protocol = mcpServer.server as unknown as { _resolveRequestHandler?: ResolveHandler };
  const resolve = protocol._resolveRequestHandler?.bind(protocol) ?? refuseVersion();
  protocol._resolveRequestHandler = (method) => {
    const handler = resolve(method);
    return handler && ((request, context) => guard(context, () => handler(request, context)));
  };

  // A tool's error is made into a result before any middleware sees it, and there is no public hook.
  const internals = mcpServer as unknown as { executeToolHandler?: RunTool };
  const runTool = internals.executeToolHandler?.bind(mcpServer) ?? refuseVersion();
  internals.executeToolHandler = (tool, input, context) =>
    guard(context, () => runTool(tool, input, context));
}

function refuseVersion(): never {
  throw new TypeError("soklet-ts/mcp needs an McpServer of @modelcontextprotocol/server 2.6");
}
