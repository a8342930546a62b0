import { CopiedHeadersIncoming, type Host, headerEntries } from "../../core/adapter.ts";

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

  /** Deno's own headers throw once the response is sent. */
  protected override get headersInit(): HeadersInit {
    return headerEntries(this.lines);
  }
}
