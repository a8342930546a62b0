import { setTimeout as delay } from "node:timers/promises";
import { onTestFailed, onTestFinished } from "vitest";
import { seededRandom } from "../harness/random.ts";
import { findViolations, STREAM_LIMIT_MS } from "./checker.ts";
import { startClient } from "./clients.ts";
import { startErrands } from "./errands.ts";
import { startLedger } from "./ledger.ts";

const KINDS = ["plain", "snapshot", "filtered", "socket", "merged", "page"];
const EVENTS_PER_STEP = 20;

async function until(condition, withinMs = STREAM_LIMIT_MS) {
  const deadline = performance.now() + withinMs;
  while (!condition() && performance.now() < deadline) await delay(20);
  return condition();
}

/** Each fault once in every round, in an order that the seed decides. */
function scheduleOf(faults, rounds, random) {
  const shuffled = () => {
    const names = Object.keys(faults);
    return Array.from({ length: names.length }, () => names.splice(random(names.length), 1)[0]);
  };
  return Array.from({ length: rounds }, shuffled).flat();
}

/** Publishes and listens through a schedule of faults, and gives what the checker finds. */
export async function runFaults({ deploy, faults, seed, rounds = 1 }) {
  const startedAt = performance.now();
  const now = () => performance.now() - startedAt;
  const done = [];
  onTestFailed(() => {
    const lines = done.map((fault) => `${Math.round(fault.startedAt)} ms: ${fault.name}`);
    console.error([`To repeat these faults, set FAULT_SEED=${seed}`, ...lines].join("\n"));
  });

  const ledger = await startLedger();
  const { store, instances } = await deploy({ database: ledger.url });
  // Each has numbers of its own, so that the timing of one does not change the choices of another.
  const seeds = seededRandom(seed);
  const actor = () => ({ instances, now, random: seededRandom(1 + seeds(2 ** 30)) });
  const { random } = actor();
  const clients = [...KINDS, ...KINDS].map((kind, n) => startClient(`${kind} ${n}`, kind, actor()));
  if (!(await until(() => clients.every(({ joinedAt }) => joinedAt < now()))))
    throw new Error("Not every client could join");

  const confirmed = () => ledger.sends.filter(({ outcome }) => outcome === "confirmed");
  async function progress() {
    const goal = confirmed().length + EVENTS_PER_STEP;
    if (!(await until(() => confirmed().length >= goal)))
      throw new Error("Broadcasts have stopped");
  }

  const stopPublishing = ledger.publish(actor());
  const stopErrands = startErrands(() => ({ ...actor(), until }));
  onTestFinished(() => void stopErrands());
  for (const name of scheduleOf(faults, rounds, random)) {
    await progress();
    const fault = { name, mayLose: faults[name].mayLose, startedAt: now() };
    done.push(fault);
    await faults[name]({ ...actor(), store, clients, ledger, until, progress });
    fault.endedAt = now();
  }
  await progress();
  await stopPublishing();
  const errands = await stopErrands();

  const last = confirmed().at(-1);
  const isSettled = ({ log, kind }) =>
    log.some(
      ({ type, at, serial }) =>
        type === "refused" ||
        serial === last.serial ||
        (type === (kind === "snapshot" ? "snapshot" : "gap") && at > last.startedAt),
    );
  await until(() => clients.every(isSettled));

  const { sends, items } = ledger;
  const count = (type) =>
    clients.flatMap(({ log }) => log).filter((entry) => entry.type === type).length;
  return {
    violations: [
      ...findViolations({ sends, items, clients, faults: done, endedAt: now() }),
      ...errands.violations,
    ],
    totals: {
      faults: done.length,
      confirmed: confirmed().length,
      unconfirmed: sends.length - confirmed().length,
      deliveries: count("change"),
      connections: count("open"),
      gaps: count("gap"),
      ...errands.counts,
    },
  };
}
