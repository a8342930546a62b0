import {
  type Bytes,
  type DeliveryView,
  FetchIncoming,
  fetchBody,
  hasContent,
  type Reply,
  responseInit,
  streamOf,
} from "../../core/adapter.ts";
import type { NodeIncoming } from "./node-incoming.ts";
import { watchWrite } from "./write-reply.ts";

/** A `Request` from `@whatwg-node/server`, with the facts that only the socket has. */
export class BridgedIncoming extends FetchIncoming {
  readonly node: NodeIncoming;

  constructor(request: Request, node: NodeIncoming) {
    super(request, node.processHost);
    this.node = node;
  }

  override get remoteAddress(): string | undefined {
    return this.node.remoteAddress;
  }

  /** Express takes its mount path out of `url`. */
  get rawTarget(): string {
    return (this.node.req as { originalUrl?: string }).originalUrl ?? this.node.target;
  }

  override get hasBody(): boolean {
    return this.node.hasBody;
  }

  cutStalled(): void {
    this.node.cutStalled();
  }

  override retain(): void {
    this.node.retain();
  }

  override onDisconnect(listener: () => void): void {
    this.node.onDisconnect(listener);
  }
}

export function deliverBridged(reply: Reply, exchange: DeliveryView): Response {
  const { node } = exchange.incoming as BridgedIncoming;
  watchWrite(node, exchange);
  const body = fetchBody(reply);
  const isEmpty = body === null && node.method !== "HEAD" && hasContent(reply.status);
  const declared = isEmpty
    ? reply.withHeaders({ "content-length": "0" })
    : reply.withDeclaredLength();
  return new Response(
    body instanceof ReadableStream ? streamOf(flushed(body)) : body,
    responseInit(declared),
  );
}

/** The bridge holds the headers back until the first chunk, so an empty one goes first. */
async function* flushed(body: ReadableStream<Bytes>): AsyncGenerator<Bytes> {
  yield new Uint8Array(0);
  yield* body;
}
