import {
  type BodySource,
  type BodyStream,
  type Bytes,
  buildRequest,
  CopiedHeadersIncoming,
  type Host,
  toBodyInit,
} from "../../core/adapter.ts";
import { buildSizedRequest } from "./sized-request.ts";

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

  /** Past the methods that `buildSizedRequest` has laid over the stream's own. */
  override openBody(): BodyStream {
    const native = super.openBody();
    return {
      getReader: () =>
        ReadableStream.prototype.getReader.call(native) as ReadableStreamDefaultReader<Bytes>,
    };
  }

  override toRequest(url: string, source: BodySource, signal: AbortSignal): Request {
    // The copied headers, since Deno's own throw once the response is sent.
    const init = { method: this.method, headers: this.headerEntries(), signal };
    const size = this.declaredBytes;
    if (source === null || source instanceof Uint8Array || size === undefined)
      return buildRequest(url, { ...init, body: toBodyInit(source) });
    return buildSizedRequest(url, init, source, {
      size,
      native: () => this.request.body as ReadableStream<Bytes>,
    });
  }
}
