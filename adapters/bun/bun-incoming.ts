import { FetchIncoming, type Host, type Upgrade } from "../../core/adapter.ts";

/** Bun itself answers 431 to a request whose head is larger. */
const BUN_HEAD_BYTES = 16 * 1024;

export class BunIncoming extends FetchIncoming {
  /** Whether Bun has been given a promise of the answer. */
  isAwaited = false;
  isIdleTimeoutLifted = false;
  readonly #server: Bun.Server<Upgrade>;
  #address: string | undefined;

  constructor(request: Request, host: Host, server: Bun.Server<Upgrade>) {
    super(request, host);
    this.#server = server;
  }

  get canUpgrade(): boolean {
    return true;
  }

  override get remoteAddress(): string | undefined {
    this.#address ??= this.#server.requestIP(this.request)?.address;
    return this.#address;
  }

  /** Bun leaves a Host that is missing or invalid out of the URL. */
  override get host(): string {
    return super.host || (this.header("host") ?? "localhost");
  }

  override headersExceed(maxBytes: number): boolean {
    return maxBytes < BUN_HEAD_BYTES && super.headersExceed(maxBytes);
  }

  /** Bun reads both from the socket on demand, and can no longer once the response is sent. */
  override retain(): void {
    void this.request.headers;
    void this.remoteAddress;
  }

  /** A failed stream leaves a stalled socket open, but the idle time-out closes it. */
  cutStalled(): void {
    this.setIdleTimeout(1);
  }

  upgrade(data: Upgrade, headers: [string, string][]): boolean {
    // Bun answers with the first protocol that the request offers, unless the offer is gone.
    this.request.headers.delete("sec-websocket-protocol");
    if (data.protocol !== undefined)
      this.request.headers.set("sec-websocket-protocol", data.protocol);
    return this.#server.upgrade(this.request, { data, headers: new Headers(headers) });
  }

  /** 0 lifts the time-out. */
  setIdleTimeout(seconds: number): void {
    this.isIdleTimeoutLifted = seconds === 0;
    this.#server.timeout(this.request, seconds);
  }
}
