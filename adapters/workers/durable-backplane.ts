import { env } from "cloudflare:workers";
import {
  attempt,
  type Backplane,
  type BackplaneListener,
  HttpError,
  ignore,
  type Page,
  type Retention,
  type Subscription,
} from "../../core/adapter.ts";
import { HEAD_HEADER, type HubMessage } from "./hub-protocol.ts";
import type { SseHub } from "./sse-hub.ts";

const MISSING_BINDING = `The app has SSE routes, but the Worker has no SSE_HUB binding. Add to wrangler.jsonc:
  "durable_objects": { "bindings": [{ "name": "SSE_HUB", "class_name": "SseHub" }] },
  "migrations": [{ "tag": "v1", "new_sqlite_classes": ["SseHub"] }]
and to the Worker: export { SseHub } from "soklet-ts/workers";`;

function namespace(): DurableObjectNamespace<SseHub> {
  const { SSE_HUB } = env as { SSE_HUB?: DurableObjectNamespace<SseHub> };
  if (SSE_HUB === undefined)
    throw new HttpError(500, `${MISSING_BINDING} [SOKLET_MISSING_BINDING]`);
  return SSE_HUB;
}

const OVERLOAD_PAUSE_MS = 2000;
const MAX_OVERLOADED_PATHS = 1000;

/** Until when each overloaded object is left alone, since calls would only make that worse. */
const overloaded = /* @__PURE__ */ new Map<string, number>();

function overloadError(cause?: unknown): HttpError {
  return new HttpError(503, "The path's Durable Object is overloaded.", {
    cause,
    headers: { "retry-after": "10" },
  });
}

async function call<Result>(
  path: string,
  work: (hub: DurableObjectStub<SseHub>) => Promise<Result>,
): Promise<Result> {
  if ((overloaded.get(path) ?? 0) > Date.now()) throw overloadError();
  try {
    // A new stub each time: one belongs to its request, and stays broken after a failure.
    return await work(namespace().getByName(path));
  } catch (error) {
    if (!(error as { overloaded?: boolean } | null)?.overloaded) throw error;
    if (overloaded.size >= MAX_OVERLOADED_PATHS) overloaded.clear();
    overloaded.set(path, Date.now() + OVERLOAD_PAUSE_MS * (1 + Math.random()));
    throw overloadError(error);
  }
}

async function subscribe(
  path: string,
  listener: BackplaneListener,
  retention: Retention,
): Promise<Subscription> {
  const { webSocket, status, headers } = await call(path, (hub) =>
    hub.fetch("https://hub/", { headers: { upgrade: "websocket" } }),
  );
  if (webSocket === null) throw new Error(`SSE_HUB answered ${status}. Is its class SseHub?`);

  webSocket.addEventListener("message", ({ data }) => {
    const message: HubMessage = JSON.parse(data as string);
    if ("events" in message) listener.onEvents(message.events);
    else listener.onComment(message.comment);
  });
  // Clients reconnect and resume, which also gives them a fresh allowance of subrequests.
  for (const type of ["close", "error"] as const) {
    webSocket.addEventListener(type, () =>
      listener.onFailure(new Error("The connection to SSE_HUB was lost")),
    );
  }
  webSocket.accept();
  return {
    head: headers.get(HEAD_HEADER) ?? undefined,
    // Each client has a socket of its own, so the hub can count them.
    setClientCount(count) {
      if (count > 0) webSocket.send(JSON.stringify(retention));
    },
    // It throws for a socket that has broken, or whose request was killed.
    close: () => void attempt(() => webSocket.close(1000), ignore),
  };
}

/** A SQLite Durable Object for each path. */
export const durableBackplane: Backplane = {
  open: async () => void namespace(),
  append: (path, events, retention, withinMs) =>
    call(path, (hub) =>
      hub.append(events, retention, withinMs === undefined ? undefined : Date.now() + withinMs),
    ),
  comment: (path, text) => call(path, (hub) => hub.comment(text)),
  read: (path, after, retention) => call<Page>(path, (hub) => hub.read(after, retention)),
  keepHead: (path, retention) => call(path, (hub) => hub.keepHead(retention)),
  locate: (path, id) => call(path, (hub) => hub.locate(id)),
  clientCount: (path) => call(path, (hub) => hub.clientCount()),
  subscribe,
};
