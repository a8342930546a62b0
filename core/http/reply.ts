import { byteLength } from "../base/byte-length.ts";
import type { Bytes } from "../base/bytes.ts";
import { ignore } from "../base/maybe-promise.ts";
import { fixed, mergeHeaders } from "./fixed-headers.ts";
import type { HeaderFields } from "./headers.ts";
import { LiveBody } from "./live-body.ts";

export type ReplyBody = string | Bytes | Blob | ReadableStream<Bytes> | LiveBody | null;

export const NO_HEADERS: HeaderFields = /* @__PURE__ */ fixed({});

/**
 * A response that is not yet a `Response`. Its headers are already checked, and are never
 * changed in place, so that replies can share them.
 */
export class Reply {
  readonly status: number;
  readonly headers: HeaderFields;
  /** @internal */
  readonly body: ReplyBody;
  /**
   * Whole `Set-Cookie` values.
   * @internal
   */
  readonly cookies: readonly string[] | undefined;
  /**
   * Remembered, since both the adapter and the metrics ask.
   * @internal
   */
  private textBytes: number | undefined;

  /** @internal */
  constructor(status: number, headers: HeaderFields, body: ReplyBody, cookies?: readonly string[]) {
    this.status = status;
    this.headers = headers;
    this.body = body;
    this.cookies = cookies;
  }

  /** The size of the body, unless it is a stream of undeclared length. */
  get bodyBytes(): number | undefined {
    const { body } = this;
    if (typeof body === "string") {
      this.textBytes ??= byteLength(body);
      return this.textBytes;
    }
    if (body === null) return 0;
    if (body instanceof Uint8Array) return body.byteLength;
    if (body instanceof Blob) return body.size;
    const declared = this.headers["content-length"];
    return declared === undefined ? undefined : Number(declared);
  }

  /**
   * Replaces headers of the same name, but adds to `Vary` and to the cookies.
   * @internal
   */
  withHeaders(headers: HeaderFields, cookies?: readonly string[]): Reply {
    const allCookies = this.cookies && cookies ? [...this.cookies, ...cookies] : cookies;
    return new Reply(
      this.status,
      mergeHeaders(this.headers, headers),
      this.body,
      allCookies ?? this.cookies,
    );
  }

  /** @internal */
  withoutHeaders(names: readonly string[]): Reply {
    if (!names.some((name) => name in this.headers)) return this;
    const kept = Object.entries(this.headers).filter(([name]) => !names.includes(name));
    return new Reply(this.status, Object.fromEntries(kept), this.body, this.cookies);
  }

  /** @internal */
  withBody(body: ReplyBody): Reply {
    return new Reply(this.status, this.headers, body, this.cookies);
  }

  /** @internal */
  withDeclaredLength(): Reply {
    const length = this.body === null ? undefined : this.bodyBytes;
    return length === undefined ? this : this.withHeaders({ "content-length": String(length) });
  }

  /**
   * Releases the source of a body that will never be sent.
   * @internal
   */
  discardBody(): Promise<void> | undefined {
    if (this.body instanceof ReadableStream) return this.body.cancel().catch(ignore);
    if (this.body instanceof LiveBody) this.body.discard();
    return undefined;
  }
}

/** Whether a response of this status has a body, even an empty one. */
export function hasContent(status: number): boolean {
  return status >= 200 && status !== 204 && status !== 205 && status !== 304;
}
