import {
  type BodySource,
  type Bytes,
  buildRequest,
  CopiedHeadersIncoming,
  type Host,
  toBodyInit,
} from "../../core/adapter.ts";

export class DenoIncoming extends CopiedHeadersIncoming {
  readonly #info: Deno.ServeHandlerInfo<Deno.NetAddr>;
  #address: string | undefined;

  constructor(request: Request, host: Host, info: Deno.ServeHandlerInfo<Deno.NetAddr>) {
    super(request, host);
    this.#info = info;
  }

  get canUpgrade(): boolean {
    return true;
  }

  override get remoteAddress(): string | undefined {
    this.retain();
    return this.#address;
  }

  /** Deno pastes the header into the URL unchecked, where `h/x?` would pass for a path. */
  override get host(): string {
    return this.header("host") ?? super.host;
  }

  /** Deno gives every POST a stream. Over HTTP/1, which has a Host header, the framing tells. */
  override get hasBody(): boolean {
    if (!super.hasBody) return false;
    const framing = this.declaredBytes ?? this.header("transfer-encoding");
    return framing !== undefined || this.header("host") === undefined;
  }

  override retain(): void {
    try {
      this.#address ??= this.#info.remoteAddr.hostname;
    } catch {
      // The request has ended, and Deno has forgotten its peer.
    }
  }

  override toRequest(url: string, source: BodySource, signal: AbortSignal): Request {
    const { method, declaredBytes } = this;
    const content = toBodyInit(source);
    const isSized = content instanceof ReadableStream && declaredBytes !== undefined;
    const body = isSized ? new SizedStream(content, declaredBytes) : content;
    // The copied headers, since Deno's own throw once the response is sent.
    return buildRequest(url, { method, headers: this.headerEntries(), body, signal });
  }
}

/** Deno's `fetch` drops the length of a streamed body, unless the stream comes from a `Blob`. */
class SizedStream extends Blob {
  readonly #stream: ReadableStream<Bytes>;
  readonly #size: number;

  constructor(stream: ReadableStream<Bytes>, size: number) {
    super([]);
    this.#stream = stream;
    this.#size = size;
  }

  override get size(): number {
    return this.#size;
  }

  override stream(): ReadableStream<Bytes> {
    return this.#stream;
  }
}
