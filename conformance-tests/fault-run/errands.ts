import { setTimeout as delay } from "node:timers/promises";
import { AS_EVENT_SOURCE, listen } from "../harness/events.ts";
import { send } from "../harness/http.ts";
import { STREAM_LIMIT_MS } from "./checker.ts";

// Short stories that run again and again beside the publishers. Each gives what went wrong, if anything.

const TOKENS = 25;
/** A dead producer is noticed only while the store can be read, which the next fault may prevent. */
const ANSWER_LIMIT_MS = 3 * STREAM_LIMIT_MS;

const post = ({ instances, random }, path) =>
  send(instances[random(instances.length)].directUrl, path, { method: "POST" }).then(
    ({ status }) => status < 300,
    () => false,
  );

const open = ({ instances, random }, path, options) =>
  listen(instances[random(instances.length)].url, path, {
    headers: AS_EVENT_SOURCE,
    isKept: true,
    ...options,
  }).catch(() => undefined);

/** A reader gets a pipe's tokens once and in order, and then its end, a gap or its failure. */
async function readAnswer(actor, name) {
  const path = `/ledger/answers/${name}`;
  if (!(await post(actor, `${path}?tokens=${TOKENS}`))) return undefined;
  const events = [];
  const deadline = performance.now() + ANSWER_LIMIT_MS;
  const isTold = () => events.some(({ event }) => event === "gap" || event === "error");
  let lastEventId;
  while (!isTold() && performance.now() < deadline) {
    const stream = await open(actor, path, { lastEventId, onEvent: (event) => events.push(event) });
    if (stream?.response.statusCode === 204) break;
    await actor.until(() => !stream || stream.ending || isTold(), (2 * STREAM_LIMIT_MS) / 3 + 2000);
    stream?.close();
    lastEventId = stream?.lastEventId ?? lastEventId;
    // Nothing of it was stored before a fault, so no reader can know that it was started.
    if (events.length === 0 && stream && !stream.ending && !lastEventId?.includes("."))
      return undefined;
    await delay(actor.random(100));
  }
  const told = events.findIndex(({ event }) => event !== undefined);
  const tokens = events.slice(0, told === -1 ? undefined : told).map(({ data }) => Number(data));
  if (tokens.some((token, n) => token !== n)) return `got the tokens ${tokens}`;
  return told === -1 && tokens.length < TOKENS
    ? `got ${tokens.length} tokens, and was not told why`
    : undefined;
}

/** A stream ends once its tag has been disconnected, on whichever instance. */
async function signOut(actor, name) {
  const path = `/ledger/users/${name}`;
  const stream = await open(actor, path);
  if (stream === undefined) return undefined;
  await delay(actor.random(300));
  const isOrdered = await post(actor, path);
  const hasEnded = !isOrdered || (await actor.until(() => stream.ending));
  stream.close();
  return hasEnded ? undefined : "stayed open after it was disconnected";
}

/** Gives the function that ends the errands, and tells what they found. */
export function startErrands(createActor) {
  let isEnding = false;
  const violations = [];
  const counts = {};
  const running = Object.entries({ answers: readAnswer, signOuts: signOut }).map(
    async ([kind, errand]) => {
      const actor = createActor();
      for (counts[kind] = 0; !isEnding; counts[kind]++) {
        const client = `${kind}-${counts[kind]}`;
        const finding = await errand(actor, client);
        if (finding) violations.push({ statement: kind, client, finding });
        await delay(100 + actor.random(100));
      }
    },
  );
  return async () => {
    isEnding = true;
    await Promise.all(running);
    return { violations, counts };
  };
}
