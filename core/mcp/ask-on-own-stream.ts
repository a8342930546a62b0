import type { McpServer, ServerContext } from "@modelcontextprotocol/server";

/** The methods whose handlers run the app's code. */
const APP_METHODS: readonly string[] = [
  "tools/list",
  "tools/call",
  "prompts/list",
  "prompts/get",
  "resources/list",
  "resources/templates/list",
  "resources/read",
  "resources/subscribe",
  "resources/unsubscribe",
  "completion/complete",
];

/**
 * Sends a handler's questions to the client on the stream of the call that asks them. The SDK
 * would use the notification stream, and drop them without a word while that is not open.
 */
export function askOnOwnStream({ server }: McpServer): void {
  for (const method of APP_METHODS) {
    server.use(method, (request, context, next) => next(request, relate(context)));
  }
}

function relate(context: ServerContext): ServerContext {
  const { id: relatedRequestId, elicitInput, requestSampling } = context.mcpReq;
  const mcpReq: ServerContext["mcpReq"] = {
    ...context.mcpReq,
    elicitInput: (params, options) => elicitInput(params, { relatedRequestId, ...options }),
    requestSampling: (params, options) => requestSampling(params, { relatedRequestId, ...options }),
  };
  return { ...context, mcpReq };
}
