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
