import type { Env } from "../contract/context.ts";
import {
  type HeaderLines,
  headerEntries,
  headerLinesExceed,
  linesOf,
  readHeader,
} from "../http/header-lines.ts";
import { RequestMessage } from "../http/request-message.ts";
import type { Incoming } from "./incoming.ts";
import type { Platform } from "./platform.ts";

/** Where requests arrive: one server, one Worker invocation, or none at all. */
export interface Host {
  readonly platform: Platform;
  readonly env: Env;
}

/** The base for every runtime that hands over a Fetch `Request`. */
export class FetchIncoming extends RequestMessage implements Incoming {
  declare readonly platform: Platform;
  declare readonly env: Env;

  constructor(request: Request, { platform, env }: Host) {
    super(request);
    this.platform = platform;
    this.env = env;
  }

  get remoteAddress(): string | undefined {
    return undefined;
  }

  onDisconnect(listener: () => void): void {
    const { signal } = this.request;
    if (signal.aborted) listener();
    else signal.addEventListener("abort", listener, { once: true });
  }

  retain(): void {}
}

/** For runtimes where each read of a request's own headers is a costly call into native code. */
export class CopiedHeadersIncoming extends FetchIncoming {
  declare protected readonly lines: HeaderLines;

  constructor(request: Request, host: Host) {
    super(request, host);
    this.lines = linesOf(request.headers);
  }

  override header(name: string): string | undefined {
    return readHeader(this.lines, name);
  }

  override headerEntries(): [string, string][] {
    return headerEntries(this.lines);
  }

  override headersExceed(maxBytes: number): boolean {
    return headerLinesExceed(this.lines, maxBytes);
  }
}

/** A request that came on no socket of ours, so its caller says where it is from. */
export class AddressedIncoming extends FetchIncoming {
  canUpgrade = false;
  readonly #address: string | undefined;

  constructor(request: Request, host: Host, address: string | undefined) {
    super(request, host);
    this.#address = address;
  }

  override get remoteAddress(): string | undefined {
    return this.#address;
  }
}

/** Where a request runs that is made on behalf of another. Its response is not written to a socket. */
export function hostWithin({ platform, env }: Host): Host {
  return {
    env,
    platform: { ...platform, capabilities: { ...platform.capabilities, writeTiming: false } },
  };
}
