import { createApp, sse } from "soklet-ts";
import { serve } from "soklet-ts/node";
import { expect, onTestFinished } from "vitest";
import { listen } from "./events.ts";

/** An instance in the test's own process, for options that cannot travel as JSON. */
export async function serveRooms(backplane, options = {}) {
  const logs = [];
  const note = ({ err }, message) => logs.push(`${message} ${err?.message ?? ""}`);
  const app = createApp({
    routes: [sse("/rooms/{name}")],
    logger: { error: note, warn: note },
    ...options,
  });
  const server = await serve(app, { port: 0, hostname: "127.0.0.1", signals: false, backplane });
  onTestFinished(() => server.stop());
  return {
    app,
    logs,
    send: (name, data, more) => app.broadcaster(`/rooms/${name}`).broadcast({ data }, more),
    async listen(name, lastEventId) {
      const stream = await listen(server.url, `/rooms/${name}`, { lastEventId });
      await expect.poll(() => stream.lastEventId).toBeDefined();
      return stream;
    },
  };
}
