import type { IncomingMessage, ServerResponse } from "node:http";
import type { TLSSocket } from "node:tls";
import {
  type BodySource,
  type Bytes,
  buildRequest,
  type Env,
  headerEntries,
  headerLinesExceed,
  type Incoming,
  type Platform,
  readHeader,
  toBodyInit,
} from "../../core/adapter.ts";
import type { ProcessHost } from "../shared/process-host.ts";
import { openBody, readBody } from "./node-body.ts";

const ABSOLUTE_TARGET = /^https?:\/\/([^/?#]*)\/?/i;

/** Reads a Node request as it is, and makes no Fetch object until one is asked for. */
export class NodeIncoming implements Incoming {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly processHost: ProcessHost;
  readonly method: string;
  readonly target: string;
  readonly host: string;
  readonly declaredBytes: number | undefined;

  constructor(req: IncomingMessage, res: ServerResponse, processHost: ProcessHost) {
    this.req = req;
    this.res = res;
    this.processHost = processHost;
    this.method = req.method ?? "GET";

    const url = req.url ?? "/";
    // An absolute target's host stands in for the Host header (RFC 9112).
    const absolute = url.startsWith("/") ? null : ABSOLUTE_TARGET.exec(url);
    this.target = absolute === null ? url : `/${url.slice(absolute[0].length)}`;
    this.host = absolute?.[1] ?? this.header("host") ?? this.header(":authority") ?? "localhost";
    const length = this.method === "GET" ? undefined : this.header("content-length");
    this.declaredBytes = length === undefined ? undefined : Number(length);
  }

  get platform(): Platform {
    return this.processHost.platform;
  }

  get env(): Env {
    return this.processHost.env;
  }

  get isSecure(): boolean {
    return (this.req.socket as TLSSocket).encrypted === true;
  }

  get remoteAddress(): string | undefined {
    return this.req.socket.remoteAddress;
  }

  get hasBody(): boolean {
    if (this.method === "GET" || this.method === "HEAD") return false;
    if (this.declaredBytes !== undefined) return this.declaredBytes > 0;
    // HTTP/2 marks a request without a body on its headers frame.
    const { stream } = this.req as { stream?: { endAfterHeaders: boolean } };
    return stream ? !stream.endAfterHeaders : this.header("transfer-encoding") !== undefined;
  }

  /** From the raw lines, since `req.headers` drops a second `Authorization` where Fetch joins it. */
  header(name: string): string | undefined {
    return readHeader(this.req.rawHeaders, name);
  }

  headerEntries(): [string, string][] {
    return headerEntries(this.req.rawHeaders);
  }

  headersExceed(maxBytes: number): boolean {
    return headerLinesExceed(this.req.rawHeaders, maxBytes);
  }

  openBody(): ReadableStream<Bytes> {
    return openBody(this.req);
  }

  readBody(): Promise<Bytes> {
    return readBody(this.req, this.declaredBytes);
  }

  toRequest(url: string, body: BodySource, signal: AbortSignal): Request {
    return buildRequest(url, {
      method: this.method,
      headers: this.headerEntries(),
      body: toBodyInit(body),
      signal,
    });
  }

  onDisconnect(listener: () => void): void {
    const { req, res } = this;
    const notifyIfUnfinished = (): void => {
      if (!res.writableEnded) listener();
    };
    // The request's own close event fires as soon as its body is read, so it tells nothing.
    if (res.closed || req.socket.destroyed) notifyIfUnfinished();
    else res.once("close", notifyIfUnfinished);
  }

  cutStalled(): void {
    // A plain close would wait behind the unread data. Only a TCP socket can be reset.
    if (this.req.httpVersionMajor === 1 && !this.isSecure && this.remoteAddress)
      this.req.socket.resetAndDestroy();
    else this.res.destroy();
  }

  retain(): void {
    // The socket remembers its peer once it has been asked.
    void this.req.socket.remoteAddress;
  }
}
