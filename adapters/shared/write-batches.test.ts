import { setImmediate as endOfTurn } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";

async function setUp({ isStopping = false } = {}) {
  vi.resetModules();
  const { inBatches } = await import("./write-batches.ts");
  let time = 0;
  const now = vi.spyOn(performance, "now").mockImplementation(() => time);
  onTestFinished(() => now.mockRestore());
  const written = [];
  const deliver = inBatches(({ body }) => void written.push(body));
  const exchange = { incoming: { platform: { running: { isStopping } } } };

  function answer(body, afterMs = 0.1) {
    time += afterMs;
    deliver({ status: 200, body }, exchange);
  }
  /** Tells how many answers of one turn waited. */
  async function turnOf(count, afterMs = 0.1) {
    for (let n = 0; n < count; n++) answer("", n === 0 ? afterMs : 0.1);
    const waiting = count - written.length;
    await endOfTurn();
    expect(written.splice(0)).toHaveLength(count);
    return waiting;
  }
  return { written, answer, turnOf };
}

async function setUpBusy(options = undefined) {
  const server = await setUp(options);
  await server.turnOf(100);
  return server;
}

test("a busy server's first answer of a turn leaves at once, and the others at its end", async () => {
  const { written, answer } = await setUpBusy();
  for (const text of ["a", "b", "c"]) answer(text);
  await Promise.resolve();
  expect(written).toEqual(["a"]);

  await endOfTurn();
  answer("d");
  expect(written).toEqual(["a", "b", "c", "d"]);
});

test("nothing waits on a server that is idle for most of the time", async () => {
  const { turnOf } = await setUp();
  for (let turn = 0; turn < 20; turn++) expect(await turnOf(8, 1)).toBe(0);
});

test("a short pause does not end the batches, and a long one does", async () => {
  const { turnOf } = await setUpBusy();
  expect(await turnOf(5, 3)).toBe(4);
  expect(await turnOf(5, 10)).toBe(0);
});

test("one client that never pauses does not make a server busy", async () => {
  const { turnOf } = await setUpBusy();
  await turnOf(1);
  expect(await turnOf(5)).toBe(0);
});

test("an answer waits for one slow handler at most", async () => {
  const { written, answer } = await setUpBusy();
  answer("a");
  answer("b");
  answer("slow", 20);
  await Promise.resolve();
  expect(written).toEqual(["a", "b", "slow"]);
});

test("bytes do not wait, since their owner may change them", async () => {
  const { written, answer } = await setUpBusy();
  answer("a");
  answer(new Uint8Array(1));
  expect(written).toHaveLength(2);
});

test("nothing waits while the server stops", async () => {
  const { turnOf } = await setUpBusy({ isStopping: true });
  expect(await turnOf(5)).toBe(0);
});
