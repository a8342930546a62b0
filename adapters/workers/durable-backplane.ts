import { env } from "cloudflare:workers";
import {
  type Backplane,
  type BackplaneListener,
  HttpError,
  type Subscription,
} from "../../core/adapter.ts";
import type { HubMessage, SseHub } from "./sse-hub.ts";

const MISSING_BINDING = `The app has SSE routes, but the Worker has no SSE_HUB binding. Add to wrangler.jsonc:
  "durable_objects": { "bindings": [{ "name": "SSE_HUB", "class_name": "SseHub" }] },
  "migrations": [{ "tag": "v1", "new_sqlite_classes": ["SseHub"] }]
and to the Worker: export { SseHub } from "soklet-ts/workers";`;

function namespace(): DurableObjectNamespace<SseHub> {
  const { SSE_HUB } = env as { SSE_HUB?: DurableObjectNamespace<SseHub> };
  if (SSE_HUB === undefined) throw new HttpError(500, MISSING_BINDING);
  return SSE_HUB;
}

/** A new stub each time: one belongs to its request, and stays broken after a failure. */
function hubOf(path: string): DurableObjectStub<SseHub> {
  return namespace().getByName(path);
}

async function subscribe(path: string, listener: BackplaneListener): Promise<Subscription> {
  const { webSocket, status } = await hubOf(path).fetch("https://hub/", {
    headers: { upgrade: "websocket" },
  });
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
  // Each client has a socket of its own, so the hub can count them.
  return { setClientCount() {}, close: () => webSocket.close(1000) };
}

/** A SQLite Durable Object for each path. */
export const durableBackplane: Backplane = {
  open: async () => void namespace(),
  append: async (path, events, retention) => hubOf(path).append(events, retention),
  comment: async (path, text) => hubOf(path).comment(text),
  read: async (path, after, retention) => hubOf(path).read(after, retention),
  locate: async (path, id) => hubOf(path).locate(id),
  clientCount: async (path) => hubOf(path).clientCount(),
  subscribe,
};
