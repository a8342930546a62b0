import type { ServerEvent } from "@modelcontextprotocol/server";
import { ignore } from "../base/maybe-promise.ts";
import type { FeatureView } from "../exchange/seam.ts";
import { isEventStream } from "../http/media-type.ts";
import type { Reply } from "../http/reply.ts";
import { headOf } from "../responses/results.ts";
import { Connection } from "../sse/connection.ts";
import { SSE_HEADERS } from "../sse/event.ts";
import { Frame } from "../sse/frame.ts";
import { followChanges } from "./changes.ts";

export interface NotificationStream {
  readonly sessionId: string | undefined;
  subscribedUris(): Iterable<string>;
  onChange(change: ServerEvent): void;
  /** Has the SDK open its stream, or refuse to. */
  respond(): Promise<Response>;
  /** Has the SDK end its stream in good order. */
  finish(): void;
  /** Called once, also if the stream never opened. */
  onEnd(): void;
}

/**
 * Carries one of the SDK's endless streams as an event stream of ours, which gives it the cap on
 * connections, a bounded queue and an orderly stop.
 */
export async function openNotificationStream(
  exchange: FeatureView,
  stream: NotificationStream,
): Promise<Reply | Response> {
  const { hooks } = exchange.settings;
  const { sessionId } = stream;
  const connection = new Connection(exchange);
  connection.onClose((reason) => {
    const { context, establishedAt } = connection;
    if (establishedAt > 0)
      hooks.didTerminateMcpSseStream?.(
        context,
        sessionId,
        performance.now() - establishedAt,
        reason,
      );
    stream.onEnd();
  });
  connection.checkCapacity();

  const startChanges = await followChanges(connection, stream.subscribedUris, stream.onChange);
  const response = await stream.respond();
  if (response.body === null || !isEventStream(response)) return response;

  const reader = response.body.getReader();
  connection.onClose(() => reader.cancel().catch(ignore));
  let isStopping = false;
  connection.source = {
    onOpen() {
      hooks.didEstablishMcpSseStream?.(connection.context, sessionId);
      startChanges();
      relay(reader, connection).then(
        () => connection.end(isStopping ? "server_stopping" : "completed"),
        (error) => connection.close("error", error),
      );
    },
    onFinish() {
      isStopping = true;
      stream.finish();
    },
  };
  return headOf(200, response.headers)
    .withoutHeaders(["connection"])
    .withHeaders(SSE_HEADERS)
    .withBody(connection);
}

/** Each of the SDK's chunks is a whole event, so our heartbeats cannot land inside one. */
async function relay(
  reader: ReadableStreamDefaultReader<Uint8Array>,
  connection: Connection,
): Promise<void> {
  const decoder = new TextDecoder();
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    connection.push(Frame.ofEncoded(decoder.decode(read.value)));
  }
}
