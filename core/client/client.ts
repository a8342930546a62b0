import type { App } from "../app.ts";
import type { RouteType, RouteTypesOf } from "../contract/route-types.ts";
import { toClientError } from "./client-error.ts";
import type { CallArguments, CallValues, Received, ReceivedEventsOf } from "./client-types.ts";
import { encodeRequest, type RequestValues } from "./encode-request.ts";
import { type ListenOptions, listen, readEvents } from "./events.ts";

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
  [Route in Routes as Route extends RouteType<Method, infer Path extends string>
    ? Path
    : never]: Route;
};

type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE" | "SSE";

/** Carries types only, and is absent at run time. */
interface Tables {
  readonly "~paths": Record<Method, string>;
  readonly "~routes": Record<Method, object>;
}

type RouteAt<Self extends Tables, Of extends Method, Path> =
  Self["~routes"][Of] extends Record<Path & string, infer Route> ? Route : never;
type InputsOf<Route> = Route extends RouteType<string, string, infer In> ? In : never;
type ResultOf<Route> =
  Route extends RouteType<string, string, unknown, infer Result> ? Awaited<Result> : never;

// The routes are reached through `this`. Were they part of the signature, TypeScript would go
// through all of them at each call, and checking an app would take quadratic time.
type Call<Of extends Method> = <Self extends Tables, Path extends Self["~paths"][Of]>(
  this: Self,
  path: Path,
  ...options: CallArguments<CallValues<Path, InputsOf<RouteAt<Self, Of, Path>>>>
) => Promise<Received<ResultOf<RouteAt<Self, Of, Path>>>>;

type Listen = <Self extends Tables, Path extends Self["~paths"]["SSE"]>(
  this: Self,
  path: Path,
  ...options: CallArguments<CallValues<Path, InputsOf<RouteAt<Self, "SSE", Path>>> & ListenOptions>
) => AsyncIterable<ReceivedEventsOf<InputsOf<RouteAt<Self, "SSE", Path>>>>;

interface ClientOfRoutes<Routes> {
  readonly "~paths": { [Of in Method]: keyof ByPath<Routes, Of> & string };
  readonly "~routes": { [Of in Method]: ByPath<Routes, Of> };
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
export type Client<OfApp extends App> = ClientOfRoutes<RouteTypesOf<NonNullable<OfApp["~routes"]>>>;

type CallOptions = RequestValues & { readonly signal?: AbortSignal | undefined };

/** Makes a client from an app's type alone: `createClient<typeof app>(url)`. */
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
  const call = (method: string) => (path: string, values?: CallOptions) =>
    raw(method, path, values).then(readResult);

  const client = {
    get: call("GET"),
    post: call("POST"),
    put: call("PUT"),
    patch: call("PATCH"),
    del: call("DELETE"),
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

async function readResult(response: Response): Promise<unknown> {
  if (!response.ok) throw await toClientError(response);
  if (response.status === 204 || response.body === null) return undefined;
  const type = response.headers.get("content-type") ?? "";
  if (type.startsWith("text/event-stream")) return readEvents(response.body, response.headers);
  if (/^[^;]*[/+]json\b/.test(type)) return response.json();
  return type.startsWith("text/") ? response.text() : response.blob();
}
