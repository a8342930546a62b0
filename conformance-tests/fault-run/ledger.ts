import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { send } from "../harness/http.ts";

const PUBLISHERS = 3;
const KEYED_PUBLISHER = 2;
/** Large enough for a cut to land inside it. */
export const SNAPSHOT_BYTES = 20_000;

/** The app's database, and the publishers that add items to it and announce them. */
export async function startLedger() {
  const ledger = { items: [], sends: [], isDown: false, headers: () => ({}), publish };
  const database = createServer((request, response) => {
    response.statusCode = ledger.isDown ? 500 : 200;
    const state = { items: ledger.items, padding: " ".repeat(SNAPSHOT_BYTES) };
    response.end(JSON.stringify(request.url === "/state" ? state : {}));
  });
  await once(database.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => database.close().closeAllConnections());
  ledger.url = `http://127.0.0.1:${database.address().port}`;

  /** Gives the function that ends the publishing, once every item has been announced. */
  function publish({ instances, random, now }) {
    let isEnding = false;
    let isAbandoned = false;
    onTestFinished(() => {
      isAbandoned = true;
    });

    async function post(body) {
      const headers = { "content-type": "application/json", ...ledger.headers() };
      const { directUrl } = instances[random(instances.length)];
      const options = { method: "POST", headers, body: JSON.stringify(body) };
      const { status } = await send(directUrl, "/ledger/events", options).catch(() => ({}));
      return { 200: "confirmed", 503: "rejected" }[status] ?? "unknown";
    }

    async function announce(publisher, item) {
      const serial = ledger.sends.length;
      const key = publisher === KEYED_PUBLISHER ? `item-${item}` : undefined;
      const attempt = { publisher, item, serial, key, startedAt: now() };
      ledger.sends.push(attempt);
      let outcome = await post({ publisher, serial, key });
      attempt.wasRetried = key !== undefined && outcome !== "confirmed";
      // With a key, all tries are one event.
      while (key && outcome !== "confirmed" && !isAbandoned)
        outcome = await delay(random(100)).then(() => post({ publisher, serial, key }));
      Object.assign(attempt, { outcome, endedAt: now() });
      await delay(random(outcome === "confirmed" ? 30 : 100));
      return outcome === "confirmed";
    }

    const running = Array.from({ length: PUBLISHERS }, async (_, publisher) => {
      while (!isEnding && !isAbandoned) {
        const item = ledger.items.push(ledger.items.length) - 1;
        while (!isAbandoned && !(await announce(publisher, item)));
      }
    });
    return async () => {
      isEnding = true;
      await Promise.all(running);
      // The last event, which every kind of client is owed.
      while (!isAbandoned && !(await announce(0, 0)));
    };
  }
  return ledger;
}
