import type { App } from "../app.ts";
import type { RouteTypesOf } from "../contract/route-types.ts";
import { isJson, toClientError } from "./client-error.ts";
import type { CallArguments, CallValues, ReceivedEventsOf } from "./client-types.ts";
import { encodeRequest, type RequestValues } from "./encode-request.ts";
import { type ListenOptions, listen, readEvents } from "./events.ts";
import type { DataOf, Outcome } from "./outcome-types.ts";

/** What a client sends with every call, and how. */
export interface ClientOptions {
  /** Sent with every request. A function is called for each, reconnections included. */
  readonly headers?: HeadersInit | (() => HeadersInit | Promise<HeadersInit>);
  readonly credentials?: "omit" | "same-origin" | "include";
  /** In place of the global `fetch`, such as `app.fetch` in a test. */
  readonly fetch?: (request: Request) => Promise<Response>;
}

/** The routes of one method by their paths, so that a call looks its route up and searches nothing. */
type ByPath<Routes, Method> = {
  [Route in Routes as Route extends { method: Method; path: infer Path extends string }
    ? Path
    : never]: Route;
};

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE" | "SSE";

/** Carries types only, and is absent at run time. */
interface Tables {
  readonly "~paths": Record<Method, string>;
  readonly "~routes": Record<Method, object>;
}

type RouteAt<Self extends Tables, Of extends Method, Path> = Self["~routes"][Of] extends {
  [Key in Path & string]: infer Route;
}
  ? Route
  : never;
type InputsOf<Route> = Route extends { inputs: infer In } ? In : never;
type ResultOf<Route> = Route extends { result: infer Result } ? Awaited<Result> : never;

// The routes are reached through `this`. Were they part of the signature, TypeScript would go
// through all of them at each call, and checking an app would take quadratic time.
type Call<Of extends Method> = <Self extends Tables, Path extends Self["~paths"][Of]>(
  this: Self,
  path: Path,
  ...options: CallArguments<CallValues<Path, InputsOf<RouteAt<Self, Of, Path>>>>
) => Promise<DataOf<RouteAt<Self, Of, Path>>>;

type SafeCall<Of extends Method, Errors> = <Self extends Tables, Path extends Self["~paths"][Of]>(
  this: Self,
  path: Path,
  ...options: CallArguments<CallValues<Path, InputsOf<RouteAt<Self, Of, Path>>>>
) => Promise<Outcome<InputsOf<RouteAt<Self, Of, Path>>, ResultOf<RouteAt<Self, Of, Path>>, Errors>>;

type Listen = <Self extends Tables, Path extends Self["~paths"]["SSE"]>(
  this: Self,
  path: Path,
  ...options: CallArguments<CallValues<Path, InputsOf<RouteAt<Self, "SSE", Path>>> & ListenOptions>
) => AsyncIterable<ReceivedEventsOf<InputsOf<RouteAt<Self, "SSE", Path>>>>;

interface TablesOf<Routes> {
  readonly "~paths": { [Of in Method]: keyof ByPath<Routes, Of> & string };
  readonly "~routes": { [Of in Method]: ByPath<Routes, Of> };
}

interface SafeCalls<Routes, Errors> extends TablesOf<Routes> {
  readonly get: SafeCall<"GET", Errors>;
  readonly post: SafeCall<"POST", Errors>;
  readonly put: SafeCall<"PUT", Errors>;
  readonly patch: SafeCall<"PATCH", Errors>;
  readonly del: SafeCall<"DELETE", Errors>;
}

interface ClientOfRoutes<Routes, Errors> extends TablesOf<Routes> {
  /** The same calls, which resolve with `{ ok, status, data }` or `{ ok, status, error }`. */
  readonly safe: SafeCalls<Routes, Errors>;
  readonly get: Call<"GET">;
  readonly post: Call<"POST">;
  readonly put: Call<"PUT">;
  readonly patch: Call<"PATCH">;
  readonly del: Call<"DELETE">;
  /** An SSE route's events. It reconnects and resumes until the signal aborts, the loop is left, or the server refuses. */
  readonly events: Listen;
  /** Any request, untyped, for a status, headers or a file. An error status is not thrown. */
  readonly raw: (method: string, path: string, options?: CallOptions) => Promise<Response>;
}

/** Calls an app's routes. A call resolves with the result, and rejects with a `ClientError` for an error status. */
export type Client<OfApp extends App> = ClientOfRoutes<
  RouteTypesOf<NonNullable<OfApp["~routes"]>>,
  NonNullable<OfApp["~errors"]>
>;

type CallOptions = RequestValues & { readonly signal?: AbortSignal | undefined };

/**
 * Makes a client from an app's type alone: `createClient<typeof app>(url)`.
 *
 * @example
 * const app = createApp({ routes: [get("/users/{id}", ({ params }) => params)] });
 * const client = createClient<typeof app>("http://localhost:8080");
 * const { id } = await client.get("/users/{id}", { params: { id: "7" } });
 */
export function createClient<OfApp extends App>(
  url: string | URL,
  options: ClientOptions = {},
): Client<OfApp> {
  const { headers: baseHeaders, credentials, fetch: send = (request) => fetch(request) } = options;
  const base = String(url).replace(/\/$/, "");

  const sharedHeaders = async (): Promise<HeadersInit | undefined> =>
    typeof baseHeaders === "function" ? baseHeaders() : baseHeaders;

  function prepare(
    method: string,
    path: string,
    shared?: HeadersInit,
    values: CallOptions = {},
  ): Request {
    const { target, headers, body } = encodeRequest(path, values, shared);
    const init = { method, headers, body, credentials, signal: values.signal, duplex: "half" };
    return new Request(base + target, init);
  }
  const raw = async (method: string, path: string, values?: CallOptions): Promise<Response> =>
    send(prepare(method, path, await sharedHeaders(), values));
  const callsWith = (read: (response: Response) => Promise<unknown>): object => {
    const call = (method: string) => (path: string, values?: CallOptions) =>
      raw(method, path, values).then(read);
    return {
      get: call("GET"),
      post: call("POST"),
      put: call("PUT"),
      patch: call("PATCH"),
      del: call("DELETE"),
    };
  };

  const client = {
    ...callsWith(readResult),
    safe: callsWith(readOutcome),
    raw,
    events: (path: string, values: CallOptions & ListenOptions = {}) =>
      listen(
        {
          sharedHeaders,
          prepare: (shared, signal, headers) =>
            prepare("GET", path, shared, {
              ...values,
              signal,
              headers: { ...values.headers, ...headers },
            }),
          send,
        },
        values,
      ),
  };
  return client as unknown as Client<OfApp>;
}

async function readOutcome(response: Response): Promise<object> {
  const { ok, status } = response;
  return ok
    ? { ok, status, data: await readResult(response) }
    : { ok, status, error: (await toClientError(response)).body };
}

async function readResult(response: Response): Promise<unknown> {
  if (!response.ok) throw await toClientError(response);
  if (response.status === 204 || response.body === null) return undefined;
  const type = response.headers.get("content-type") ?? "";
  if (type.startsWith("text/event-stream")) return readEvents(response.body, response.headers);
  if (isJson(response.headers)) return response.json();
  if (type.startsWith("text/")) return response.text();
  const blob = await response.blob();
  // A 201 or 202 that has no body.
  return response.status > 200 && type === "" && blob.size === 0 ? undefined : blob;
}
