import {
  createMcpHandler,
  InMemoryServerEventBus,
  isJSONRPCRequest,
} from "@modelcontextprotocol/server";
import { isEventStream } from "../http/media-type.ts";
import type { Reply } from "../http/reply.ts";
import type { McpRequest } from "./mcp-request.ts";
import { openNotificationStream } from "./notification-stream.ts";

/** Answers one request with a server of its own, in either revision. */
export async function serveStateless({
  exchange,
  request,
  options,
  createServer,
}: McpRequest): Promise<Reply | Response> {
  // Made here, so that a refusal by the factory is the app's own error and not the SDK's 500.
  const { server, watcher } = await createServer();
  const bus = new InMemoryServerEventBus();
  const handler = createMcpHandler(() => server, { bus, legacy: "stateless" });

  const message = options.parsedBody;
  if (!isJSONRPCRequest(message) || message.method !== "subscriptions/listen")
    return handler.fetch(request, options);

  // The SDK answers this method itself, without a transport for the watcher to see.
  const { id, params } = message;
  const uris: unknown = Object(params?.notifications).resourceSubscriptions;
  watcher.start(message, exchange);
  return openNotificationStream(exchange, {
    sessionId: undefined,
    subscribedUris: () => (Array.isArray(uris) ? uris : []),
    onChange: (change) => bus.publish(change),
    async respond() {
      const response = await handler.fetch(request, options);
      if (isEventStream(response)) watcher.finish(id, "success");
      return response;
    },
    finish: () => void handler.close(),
    onEnd: () => watcher.finish(id, "protocol_error"),
  });
}
