import type { Bytes } from "../base/bytes.ts";
import { lazyStream } from "../base/streams.ts";
import { headerLinesExceed, linesOf } from "./header-lines.ts";
import type { BodySource, BodyStream, Message } from "./message.ts";

interface Origin {
  /** A URL up to and including the slash that starts its path. */
  readonly prefix: string;
  readonly host: string;
  readonly isSecure: boolean;
}

/** Most requests go to the same origin as the one before. */
let lastOrigin: Origin = { prefix: "/", host: "", isSecure: false };

function originIn(url: string): Origin {
  if (url.startsWith(lastOrigin.prefix)) return lastOrigin;
  // Bun gives a relative URL where the Host is invalid.
  const [origin = "", scheme, host = ""] = /^(?:(\w+):\/\/)?([^/]*)/.exec(url) ?? [];
  lastOrigin = { prefix: `${origin}/`, host, isSecure: scheme === "https" };
  return lastOrigin;
}

/** Reads a Fetch `Request` as a message. */
export class RequestMessage implements Message {
  // Only declared, since fields in a base class make V8 construct its subclasses five times slower.
  declare readonly request: Request;
  declare readonly method: string;
  declare readonly target: string;
  declare private readonly origin: Origin;
  declare private contentLength: number | undefined;

  constructor(request: Request) {
    const { url } = request;
    this.request = request;
    this.method = request.method;
    this.origin = originIn(url);
    this.target = url.slice(this.origin.prefix.length - 1) || "*";
    this.contentLength = undefined;
  }

  get host(): string {
    return this.origin.host;
  }

  get isSecure(): boolean {
    return this.origin.isSecure;
  }

  get hasBody(): boolean {
    if (this.method === "GET" || this.method === "HEAD") return false;
    const length = this.declaredBytes;
    // Touching `body` makes Bun and Deno build a stream, so the header is asked first.
    return length === undefined ? this.request.body !== null : length > 0;
  }

  /** Remembered, since each read of a header is a call into the runtime. */
  get declaredBytes(): number | undefined {
    this.contentLength ??= Number(this.header("content-length"));
    return this.contentLength >= 0 ? this.contentLength : undefined;
  }

  header(name: string): string | undefined {
    return this.request.headers.get(name) ?? undefined;
  }

  headersExceed(maxBytes: number): boolean {
    return headerLinesExceed(linesOf(this.request.headers), maxBytes);
  }

  openBody(): BodyStream {
    return this.request.body ?? new Blob([]).stream();
  }

  readBody(): Promise<Bytes> {
    // Node 20 has no Request#bytes.
    return this.request.bytes?.() ?? this.request.arrayBuffer().then((all) => new Uint8Array(all));
  }

  headerEntries(): [string, string][] {
    return [...this.request.headers];
  }

  toRequest(url: string, body: BodySource, signal: AbortSignal): Request {
    const { method, request } = this;
    return buildRequest(url, { method, headers: request.headers, body: toBodyInit(body), signal });
  }
}

export function toBodyInit(body: BodySource): Bytes | ReadableStream<Bytes> | null {
  return body === null || body instanceof Uint8Array ? body : lazyStream(body);
}

/** `new Request`, with the flag that Node demands for a streamed body. */
export function buildRequest(url: string, init: RequestInit): Request {
  return new Request(url, { ...init, duplex: "half" } as RequestInit);
}
