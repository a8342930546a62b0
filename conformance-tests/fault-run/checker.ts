/** The time within which the manual says that a stream ends once it cannot be served. */
export const STREAM_LIMIT_MS = 30_000;

/**
 * Finds where a run broke one of the manual's five statements.
 *
 * - `sends`: `{ publisher, serial, item, startedAt, endedAt, outcome, wasRetried }`. The outcome is `confirmed`,
 *   `rejected`, or `unknown` if the answer never came.
 * - `clients`: `{ name, kind, joinedAt, log }`. An entry of the log has `at` and a `type`: `open`,
 *   `close`, `refused`, `gap`, `snapshot` with `items`, or `change` with `serial`.
 * - `faults`: `{ startedAt, endedAt, mayLose }`.
 */
export function findViolations({ sends, clients, faults, items, endedAt }) {
  const bySerial = new Map(sends.map((send) => [send.serial, send]));
  return clients.flatMap((client) => {
    const log = client.log.map((entry) => ({ ...entry, send: bySerial.get(entry.serial) }));
    const owed = sends.filter(
      ({ outcome, startedAt, publisher }) =>
        outcome === "confirmed" &&
        startedAt > client.joinedAt &&
        (client.kind !== "filtered" || publisher === 0),
    );
    return [
      [1, findDisorder(log) ?? findSilentLoss(log, owed)],
      [2, client.kind === "snapshot" ? findWrongState(log, items) : undefined],
      [3, findRefusal(log)],
      [4, findSilence(log, owed, endedAt)],
      [5, findNeedlessGap(log, faults, client.joinedAt)],
    ]
      .filter(([, finding]) => finding !== undefined)
      .map(([statement, finding]) => ({ statement, client: client.name, finding }));
  });
}

function findDisorder(log) {
  const seen = new Set();
  let latest;
  for (const { type, send } of log) {
    // A history that is lost takes its keys with it.
    if (type === "gap") for (const each of seen) if (each.key) seen.delete(each);
    if (type !== "change") continue;
    if (seen.has(send)) return `got ${send.serial} twice`;
    seen.add(send);
    // A rejected event may have been stored, but not after one that was sent later.
    if (send.outcome !== "unknown" && send.endedAt < latest?.startedAt)
      return `got ${send.serial} after ${latest.serial}`;
    if (!(latest?.startedAt > send.startedAt)) latest = send;
  }
}

/** A gap covers an event if it came after that was sent, and before any confirmed event that was sent later. */
function findSilentLoss(log, owed) {
  const seen = new Set(log.map(({ send }) => send));
  const gaps = gapsOf(log);
  const lost = owed.find(
    (send) =>
      !seen.has(send) &&
      !gaps.some(({ at, caughtUpTo }) => at > send.startedAt && caughtUpTo < send.endedAt),
  );
  return lost && `never got ${lost.serial}, and no gap covers it`;
}

function findWrongState(log, items) {
  let state = new Set();
  for (const entry of log) {
    if (entry.type === "snapshot") state = new Set(entry.items);
    if (entry.type === "change") state.add(entry.send.item);
  }
  const lacking = items.filter((item) => !state.has(item));
  return lacking.length > 0
    ? `ends without ${lacking.length} items, from ${lacking[0]}`
    : undefined;
}

function findRefusal(log) {
  const refusal = log.find(({ type }) => type === "refused");
  return refusal && `stopped for good on a ${refusal.status}`;
}

function findSilence(log, owed, endedAt) {
  for (const [position, { type, at }] of log.entries()) {
    const until = log[position + 1]?.at ?? endedAt;
    if (type === "close" || type === "refused" || until - at <= STREAM_LIMIT_MS) continue;
    const due = owed.find((send) => send.startedAt > at && send.endedAt + STREAM_LIMIT_MS < until);
    if (due) return `stayed open and silent while ${due.serial} was due`;
  }
}

function findNeedlessGap(log, faults, joinedAt) {
  const needless = gapsOf(log).find(
    ({ at, caughtUpTo }) =>
      !faults.some(
        (fault) =>
          fault.mayLose && fault.startedAt < at && fault.endedAt > Math.max(caughtUpTo, joinedAt),
      ),
  );
  return needless && `got a gap at ${Math.round(needless.at)} ms, though nothing could be missing`;
}

/**
 * Each with the time at which the newest confirmed event in front of it was sent. A try that was not
 * confirmed may come from a replaced primary, and then says nothing of what the new one holds.
 */
function gapsOf(log) {
  let caughtUpTo = 0;
  return log.flatMap(({ type, at, send }) => {
    if (type === "change" && send.outcome === "confirmed" && !send.wasRetried)
      caughtUpTo = Math.max(caughtUpTo, send.startedAt);
    return type === "gap" ? [{ at, caughtUpTo }] : [];
  });
}
