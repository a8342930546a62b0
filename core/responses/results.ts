import type { WithStatus } from "../contract/responses.ts";
import { attachment } from "../http/content-disposition.ts";
import { checkHeaderValue, toHeaderFields } from "../http/headers.ts";
import { isResponse } from "../http/look-alikes.ts";
import { Reply } from "../http/reply.ts";
import { type BinaryData, toReplyBody } from "../http/reply-body.ts";
import { DeferredResult } from "./deferred-result.ts";

export interface ResultInit {
  /** 200 by default. */
  readonly status?: number;
  readonly headers?: HeadersInit;
}

export interface BinaryInit extends ResultInit {
  /** Has the browser save the data under this file name. */
  readonly downloadName?: string;
}

const REDIRECT_STATUSES = [301, 302, 303, 307, 308] as const;

/** A model for the API writer. */
export class JsonResult<Model = unknown> {
  readonly model: Model;
  /**
   * The status and headers, without a body yet.
   * @internal
   */
  readonly head: Reply;

  /** @internal */
  constructor(model: Model, head: Reply) {
    this.model = model;
    this.head = head;
  }

  /** @internal */
  protected toJSON(): never {
    throw new TypeError("json(…) makes a whole response, and cannot stand inside a model");
  }
}

/** A page's name and model for the page writer. */
export class PageResult {
  readonly name: string;
  readonly model: unknown;
  /**
   * The status and headers, without a body yet.
   * @internal
   */
  readonly head: Reply;

  /** @internal */
  constructor(name: string, model: unknown, head: Reply) {
    this.name = name;
    this.model = model;
    this.head = head;
  }
}

/**
 * Sends any value through the API writer, with a status or headers of your choice.
 *
 * @example
 * post("/notes", () => json({ id: 7 }, { status: 201, headers: { location: "/notes/7" } }));
 */
export function json<Model, Status extends number = 200>(
  model: Model,
  init?: ResultInit & { readonly status?: Status },
): JsonResult<Model> & WithStatus<NoInfer<Status>>;
export function json<Model>(model: Model, init?: ResultInit): JsonResult<Model>;
export function json<Model>(model: Model, init?: ResultInit): JsonResult<Model> {
  return new JsonResult(model, toHead(init));
}

/**
 * Renders a page with the app's page writer.
 *
 * @example
 * get("/", () => page("home", { title: "Welcome" }));
 */
export function page(name: string, model: unknown = {}, init?: ResultInit): PageResult {
  return new PageResult(name, model, toHead(init));
}

/**
 * Sends data as it is. A stream or iterator is closed when the response ends, however it ends.
 *
 * @example
 * get("/report", () => binary("text/csv", "a,b\n1,2", { downloadName: "report.csv" }));
 */
export function binary(contentType: string, data: BinaryData, init?: BinaryInit): Reply {
  const headers: Record<string, string> = {
    "content-type": checkHeaderValue("content-type", contentType),
  };
  if (init?.downloadName !== undefined) {
    headers["content-disposition"] = attachment(init.downloadName);
  }
  return toHead(init).withHeaders(headers).withBody(toReplyBody(data));
}

/**
 * Redirects, with 302 by default. Characters that a URL cannot hold are percent-encoded.
 *
 * @example
 * post("/sign-out", () => redirect("/", 303));
 */
export function redirect(
  url: string | URL,
  status: (typeof REDIRECT_STATUSES)[number] = 302,
): Reply {
  if (!REDIRECT_STATUSES.includes(status)) {
    throw new RangeError(`A redirect's status is one of ${REDIRECT_STATUSES.join(", ")}`);
  }
  const location = String(url)
    .toWellFormed()
    .replace(/[^\x21-\x7e]+|\\/g, encodeURIComponent);
  return new Reply(status, { location }, null);
}

/** Whether a value was made to be a response, unlike what an arrow function happens to return. */
export function isReadyMade(value: unknown): boolean {
  return (
    value instanceof Reply ||
    value instanceof JsonResult ||
    value instanceof PageResult ||
    value instanceof DeferredResult ||
    isResponse(value)
  );
}

function toHead({ status = 200, headers }: ResultInit = {}): Reply {
  if (!Number.isInteger(status) || status < 200 || status > 599) {
    throw new RangeError(`${status} is not a response status (200-599)`);
  }
  if (headers === undefined) return new Reply(status, {}, null);
  const head = headOf(status, new Headers(headers));
  for (const cookie of head.cookies ?? []) checkHeaderValue("set-cookie", cookie);
  return new Reply(status, toHeaderFields(head.headers), null, head.cookies);
}

export function headOf(status: number, headers: Headers): Reply {
  const cookies = headers.getSetCookie();
  const fields = Object.fromEntries([...headers].filter(([name]) => name !== "set-cookie"));
  return new Reply(status, fields, null, cookies.length > 0 ? cookies : undefined);
}
