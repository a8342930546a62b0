import { type BodySource, CopiedHeadersIncoming, toBodyInit } from "../../core/adapter.ts";
import { RequestDeadlines } from "./request-deadlines.ts";

/** Workers join two Cookie headers with a comma, which RFC 6265 keeps out of values. */
const JOINED_COOKIES = /, (?=[\w!#$%&'*+.^`|~-]+=)/g;

export class WorkerIncoming extends CopiedHeadersIncoming {
  #deadlines: RequestDeadlines | undefined;

  get canUpgrade(): boolean {
    return true;
  }

  /** Cloudflare sets this header itself, whatever the client sent. */
  override get remoteAddress(): string | undefined {
    return this.header("cf-connecting-ip");
  }

  /** The header is pasted into the URL unchecked, where `h/x?` would pass for a path. */
  override get host(): string {
    const sent = this.header("host");
    return sent !== undefined && /[/?#\\@]/.test(sent) ? sent : super.host;
  }

  override header(name: string): string | undefined {
    if (name === "cookie") return super.header(name)?.replace(JOINED_COOKIES, "; ");
    // Cloudflare replaces Accept-Encoding with its own, and keeps the client's here.
    const original = name === "accept-encoding" ? this.request.cf?.clientAcceptEncoding : undefined;
    return original === undefined ? super.header(name) : String(original) || undefined;
  }

  get timers(): RequestDeadlines {
    this.#deadlines ??= new RequestDeadlines();
    return this.#deadlines;
  }

  override toRequest(url: string, source: BodySource, signal: AbortSignal): Request {
    const { method, headers, cf, redirect } = this.request;
    // Without it, a request that is passed on to fetch() would lose its Content-Length.
    const sized = source &&
      !(source instanceof Uint8Array) && { ...source, expectedLength: this.declaredBytes };
    return new Request(url, {
      method,
      headers,
      cf,
      redirect,
      body: toBodyInit(sized || source),
      signal,
    });
  }
}
