import { once } from "node:events";
import { setTimeout as delay } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { AS_EVENT_SOURCE, listen } from "../harness/events.ts";
import { send } from "../harness/http.ts";

/** Shorter than what servers ask for, so that a run has more reconnections. */
const RECONNECT_MS = 150;

/** A client that reconnects as a browser does, each time to any instance, and logs what it gets. */
export function startClient(name, kind, { instances, random, now }) {
  const client = {
    name,
    kind,
    log: [],
    joinedAt: Number.POSITIVE_INFINITY,
    /** Where it is connected just now. */
    instance: undefined,
    isAway: false,
    /** For its next connections. */
    headers: {},
    disconnect() {},
  };
  let lastEventId;
  let isDone = false;
  const record = (type, more) => client.log.push({ type, at: now(), ...more });

  function receive(type, data) {
    if (type === "position") return;
    record(type, type === "gap" ? {} : data);
  }

  function didOpen(instance) {
    client.instance = instance;
    record("open");
  }

  function moveTo(id) {
    lastEventId = id;
    if (id !== undefined) client.joinedAt = Math.min(client.joinedAt, now());
  }

  async function followStream(instance) {
    if (kind === "page" && lastEventId === undefined) {
      const { status, text } = await send(instance.url, "/ledger/position", { method: "POST" });
      if (status === 200) moveTo(text);
      return;
    }
    const path = {
      merged: "/ledger/merged",
      page: `/ledger/events?kind=plain&lastEventId=${lastEventId}`,
    }[kind];
    const stream = await listen(instance.url, path ?? `/ledger/events?kind=${kind}`, {
      lastEventId: kind === "page" ? undefined : lastEventId,
      headers: { ...AS_EVENT_SOURCE, ...client.headers },
      isKept: true,
      onEvent({ event, data, id }) {
        if (kind !== "merged" || id.startsWith("/ledger/events "))
          receive(event, event === "gap" ? {} : JSON.parse(data));
      },
      onId: (id) => moveTo(id ?? lastEventId),
    });
    const { statusCode: status } = stream.response;
    client.disconnect = stream.close;
    // A Worker that is killed before it answers gets its status from the platform.
    if (status !== 200 && !client.headers["x-kill-after"]) {
      isDone = true;
      record("refused", { status });
    } else didOpen(instance);
    if (isDone || client.isAway) stream.close();
    await new Promise((resolve) => stream.response.on("close", resolve));
  }

  async function followSocket(instance) {
    const socket = new WebSocket(`${instance.url}/ledger/socket?after=${lastEventId ?? ""}`);
    client.disconnect = () => socket.terminate();
    socket.on("open", () => didOpen(instance));
    socket.on("message", (text) => {
      const { event, id, data } = JSON.parse(text);
      receive(event, data);
      moveTo(id);
    });
    await once(socket, "close");
  }

  void (async () => {
    while (!isDone) {
      const follow = kind === "socket" ? followSocket : followStream;
      if (!client.isAway) await follow(instances[random(instances.length)]).catch(() => {});
      if (client.instance !== undefined) record("close");
      client.instance = undefined;
      await delay(random(RECONNECT_MS));
    }
  })();
  onTestFinished(() => {
    isDone = true;
    client.disconnect();
  });
  return client;
}
