import { setTimeout as nextTimerTurn, setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { createApp, eventStream, get, memoryBackplane, sse } from "../index.ts";
import { simulate } from "../testing/index.ts";
import { checkEvent } from "./event.ts";

const quiet = { error() {}, warn() {} };
const KEEP = { events: 1000, ms: 3_600_000, bytes: 2 ** 23 };

function setUp({ backplane = undefined, handshake = undefined, ...options } = {}) {
  const app = createApp({ routes: [sse("/{room}", handshake)], logger: quiet, ...options });
  return { app, room: app.broadcaster("/a"), simulator: simulate(app, { backplane }) };
}

async function take(events, count) {
  const taken = [];
  while (taken.length < count) taken.push((await events.next()).value);
  return taken.map(({ event, data }) => (event === "gap" ? "(gap)" : data));
}

/** A backplane whose live delivery goes through `pass`, which may lose, repeat or hold events. */
function unreliable(pass) {
  const backplane = memoryBackplane();
  const subscribe = backplane.subscribe.bind(backplane);
  backplane.subscribe = (path, listener) =>
    subscribe(path, { onEvents: (events) => pass(events, listener) });
  return backplane;
}

test("simulate reads events, resumes, and ends streams when it stops", async () => {
  const { room, simulator } = setUp();
  const first = await room.broadcast({ data: "first" });
  await room.broadcast({ event: "n", data: { n: 2 } });

  const events = await simulator.events("/a", { lastEventId: first });
  expect(await room.clientCount()).toBe(1);
  await simulator.stop();
  expect(await Array.fromAsync(events)).toEqual([
    { event: "n", id: expect.any(String), data: '{"n":2}' },
  ]);
});

test("simulate rejects with the problem of a refused stream", async () => {
  await expect(setUp().simulator.events("/a/b")).rejects.toMatchObject({ status: 404 });
});

test("the events of one turn leave in one write, encoded once for all clients", async () => {
  const { room, simulator } = setUp();
  const readers = await Promise.all(
    [1, 2].map(async () => (await simulator.fetch("/a")).body.getReader()),
  );
  for (const reader of readers) await reader.read();
  for (const data of ["a", "b", "c"]) await room.broadcast({ data });

  const [one, other] = await Promise.all(
    readers.map(async (reader) => (await reader.read()).value),
  );
  expect(new TextDecoder().decode(one).match(/data: ./g)).toHaveLength(3);
  expect(one).toBe(other);
  await simulator.stop();
});

test("events that the backplane loses or repeats are made up for from history", async () => {
  let calls = 0;
  const backplane = unreliable((events, listener) => {
    for (let times = ++calls % 3; times > 0; times--) listener.onEvents(events);
  });
  const { room, simulator } = setUp({ backplane });
  await using events = await simulator.events("/a");
  const sent = Array.from({ length: 20 }, (_, n) => String(n));
  for (const data of sent) await room.broadcast({ data });
  expect(await take(events, 20)).toEqual(sent);
});

test("a client that is ahead of its instance is not sent anything twice", async () => {
  const held = [];
  const { room, simulator } = setUp({
    backplane: unreliable((events, listener) => held.push(() => listener.onEvents(events))),
  });
  await using _behind = await simulator.events("/a");
  await room.broadcast({ data: "seen elsewhere" });
  const lastEventId = await room.broadcast({ data: "seen elsewhere too" });
  await room.broadcast({ data: "missed" });

  await using ahead = await simulator.events("/a", { lastEventId });
  expect(await take(ahead, 1)).toEqual(["missed"]);
  await room.broadcast({ data: "live" });
  for (const release of held) release();
  expect(await take(ahead, 1)).toEqual(["live"]);
});

test("a client whose history runs out while it is reading it gets a gap", async () => {
  const { room, simulator } = setUp({ sse: { historyEvents: 10 } });
  const lastEventId = await room.broadcast({ data: "start" });
  const publish = () =>
    Promise.all(Array.from({ length: 10 }, () => room.broadcast({ data: "x".repeat(300_000) })));
  await publish();
  await using events = await simulator.events("/a", { lastEventId });
  await nextTurn();
  await publish();
  await publish();
  const received = [];
  while (received.length < 30 && !received.includes("(gap)"))
    received.push(...(await take(events, 1)));
  expect(received.length).toBeLessThan(10);
});

test("a client past burstBytes is dropped at once", async () => {
  const closed = Promise.withResolvers();
  const { room, simulator } = setUp({
    sse: { burstBytes: 300_000, stallMs: 60_000 },
    handshake: ({ onClose }) => onClose(closed.resolve),
  });
  await simulator.fetch("/a");
  for (let n = 0; n < 10; n++) await room.broadcast({ data: "x".repeat(100_000) });
  expect(await closed.promise).toBe("slow_client");
});

test("broadcasts that outrun the backplane are refused", async () => {
  const { room } = setUp({ sse: { burstBytes: 1000 } });
  const outcomes = await Promise.allSettled(
    [1, 2, 3].map(() => room.broadcast({ data: "x".repeat(600) })),
  );
  expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "fulfilled", "rejected"]);
});

test("an asynchronous filter cuts the stream instead of letting events through", async () => {
  const { room, simulator } = setUp({ handshake: ({ filter }) => filter(async () => false) });
  const events = await simulator.events("/a");
  await room.broadcast({ data: "secret" });
  await expect(events.next()).rejects.toThrow("cut");
});

test("a generator is not run ahead of a client that does not read", async () => {
  let yielded = 0;
  async function* endless() {
    for (;;) yield { data: String(++yielded).padEnd(10_000) };
  }
  const response = await simulate(
    createApp({ routes: [get("/", () => eventStream(endless))] }),
  ).fetch("/");
  const untilItRests = async () => {
    for (
      let seen = -1;
      seen !== yielded && yielded < 1000;
      await nextTimerTurn(0).then(() => nextTimerTurn(0))
    )
      seen = yielded;
    return yielded;
  };
  const ahead = await untilItRests();
  expect(ahead).toBeGreaterThan(0);
  expect(ahead).toBeLessThan(50);

  const reader = response.body.getReader();
  for (let bytes = 0; bytes < 1_000_000; ) bytes += (await reader.read()).value.byteLength;
  expect((await untilItRests()) - 100).toBeLessThan(50);
  await reader.cancel();
});

test("an app cannot be on two backplanes at once", () => {
  const { app } = setUp();
  expect(() => simulate(app, { backplane: memoryBackplane() })).toThrow("another backplane");
});

test.for([{ idlePaths: 10 }, { totalBytes: 5000 }])(
  "with %o, the paths unused for longest lose their history",
  async (bounds) => {
    const backplane = memoryBackplane(bounds);
    const starts = [];
    for (let n = 0; n < 100; n++) {
      starts.push((await backplane.read(`/${n}`, undefined, KEEP)).head);
      await backplane.append(`/${n}`, [checkEvent({ data: "x".repeat(300) }, 300)], KEEP);
    }
    expect((await backplane.read("/99", starts[99], KEEP)).events).toHaveLength(1);
    expect((await backplane.read("/80", starts[80], KEEP)).events).toBeUndefined();
  },
);

test("a handshake's controls keep their identity, and are copied by a spread", async () => {
  const seen = [];
  function handshake(context) {
    const copy = { ...context };
    seen.push(copy.send === context.send, copy.lastEventId, copy.resumed);
    copy.send({ data: "hello" });
  }
  const events = await setUp({ handshake }).simulator.events("/a");
  expect(await take(events, 1)).toEqual(["hello"]);
  expect(seen).toEqual([true, undefined, false]);
});

test("a handshake may replace a control on its context", async () => {
  function handshake(context) {
    const { send } = context;
    context.send = ({ data }) => send({ data: data.toUpperCase() });
    context.send({ data: "hello" });
  }
  const events = await setUp({ handshake }).simulator.events("/a");
  expect(await take(events, 1)).toEqual(["HELLO"]);
});
