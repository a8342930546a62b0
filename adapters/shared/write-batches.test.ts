import { setImmediate as endOfTurn } from "node:timers/promises";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { inBatches } from "./write-batches.ts";

afterEach(() => endOfTurn());

function setUp({ isStopping = false } = {}) {
  const now = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => now.mockRestore());
  const written = [];
  const deliver = inBatches(({ body }) => void written.push(body));
  const exchange = { incoming: { platform: { running: { isStopping } } } };
  return { now, written, answer: (body) => deliver({ status: 200, body }, exchange) };
}

test("the first answer of a turn leaves at once, and the others at its end", async () => {
  const { written, answer } = setUp();
  for (const text of ["a", "b", "c"]) answer(text);
  await Promise.resolve();
  expect(written).toEqual(["a"]);

  await endOfTurn();
  answer("d");
  expect(written).toEqual(["a", "b", "c", "d"]);
});

test("an answer waits for one slow handler at most", async () => {
  const { now, written, answer } = setUp();
  answer("a");
  answer("b");
  now.mockReturnValue(20);
  answer("slow");
  await Promise.resolve();
  expect(written).toEqual(["a", "b", "slow"]);
});

test("bytes do not wait, since their owner may change them", () => {
  const { written, answer } = setUp();
  answer("a");
  answer(new Uint8Array(1));
  expect(written).toHaveLength(2);
});

test("nothing waits while the server stops", () => {
  const { written, answer } = setUp({ isStopping: true });
  answer("a");
  answer("b");
  expect(written).toEqual(["a", "b"]);
});
