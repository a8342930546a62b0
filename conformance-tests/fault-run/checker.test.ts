import { expect, test } from "vitest";
import { findViolations } from "./checker.ts";

const sends = [1, 2, 3].map((serial) => ({
  serial,
  item: serial,
  startedAt: 10 * serial,
  endedAt: 10 * serial + 1,
  outcome: "confirmed",
}));
const FLUSH = { startedAt: 22, endedAt: 23, mayLose: true };

/** A log from words such as `2@25`, for the event 2 at 25 ms. */
const logOf = (text) =>
  text.split(" ").map((word) => {
    const [what, at] = word.split("@");
    const type = /\d/.test(what) ? "change" : what;
    return { type, at: Number(at), serial: Number(what), items: [1, 2] };
  });

test.for([
  ["1@15 2@25 3@35", {}, []],
  ["1@15 gap@25 3@35", { faults: [FLUSH] }, []],
  ["1@15 gap@25 snapshot@26 3@35", { faults: [FLUSH], kind: "snapshot" }, []],
  ["1@15 3@35", {}, [1]],
  ["1@15 2@25 2@26 3@35", {}, [1]],
  ["1@15 3@35 2@36", {}, [1]],
  ["1@15 gap@25 3@35", { faults: [FLUSH], kind: "snapshot" }, [2]],
  ["1@15 3@35 gap@36", { faults: [{ ...FLUSH, endedAt: 31 }] }, [1]],
  ["1@15 2@25 3@35 refused@40", {}, [3]],
  ["1@15 2@40000 3@40000", {}, [4]],
  ["1@15 close@16 open@40000 2@40000 3@40000", {}, []],
  ["1@15 gap@25 3@35", {}, [5]],
  ["1@15 2@25 3@35 gap@40", { faults: [FLUSH] }, [5]],
])("%s with %j breaks the statements %j", ([text, { faults = [], kind }, statements]) => {
  const clients = [{ kind, joinedAt: 0, log: logOf(text) }];
  const violations = findViolations({ sends, clients, faults, items: [1, 2, 3], endedAt: 50_000 });
  expect(violations.map(({ statement }) => statement)).toEqual(statements);
});
