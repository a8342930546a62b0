import type { StandardSchemaV1 } from "@standard-schema/spec";
import { andThen, attempt, type MaybePromise } from "../base/maybe-promise.ts";
import { writeJson } from "../base/write-json.ts";
import { keysOf } from "./issues.ts";
import { allSlots, type Slot } from "./slot.ts";

type Result = StandardSchemaV1.Result<unknown>;
export type Validate = (input: unknown) => MaybePromise<Result>;

/** A schema's verdict on the best reading of an input. */
export interface Fitted {
  readonly input: unknown;
  readonly result: Result;
}

/** It yields inputs, and is given the verdict on each. */
type Search<Outcome> = Generator<unknown, Outcome, Result>;

/** All slots move on together, so real inputs need a handful. The bound keeps the work linear. */
const MAX_ROUNDS = 16;
const MAX_ZERO_PROBES = 8;

export const REPEATED = "is given more than once";

/**
 * Finds the reading of a slot's text that a schema takes. Standard Schema cannot be asked for a
 * field's type, so the issues of one attempt say which slots to read differently in the next.
 */
export function fitToSchema(root: Slot, validate: Validate): MaybePromise<Fitted> {
  const steps = search(root);
  const run = (step: IteratorResult<unknown, Fitted>): MaybePromise<Fitted> =>
    step.done ? step.value : andThen(validate(step.value), (result) => run(steps.next(result)));
  return run(steps.next());
}

function* search(root: Slot): Search<Fitted> {
  const probed = new Set<Slot>();
  for (let round = 1; ; round++) {
    const [input] = root.build();
    const result = yield input;
    const slots = [...allSlots(root)];
    const probes = slots.filter(({ reading }) => reading === "probe");
    const distortions = result.issues ? [] : yield* findDistortions(root, result.value, probed);

    const rejections = result.issues ? rejectionsIn(root, result.issues) : new Map<Slot, boolean>();
    for (const probe of probes) if (!rejections.has(probe)) probe.settle();
    const changes = [
      ...[...rejections].map(([slot, hadRightType]) => slot.reject(hadRightType)),
      ...distortions.map(({ slot }) => distrust(slot)),
    ];
    const hasChanged =
      probes.length > 0 || changes.includes(true) || (result.issues && dropBlanks(slots));
    if (hasChanged && round < MAX_ROUNDS) continue;

    if (result.issues) return { input, result };
    if (probes.length === 0 && distortions.length === 0) {
      if (round < MAX_ROUNDS && (yield* readIgnoredAsLists(root, result.value))) continue;
      return { input, result };
    }
    const issues = distortions.map(({ path }) => ({ message: "Expected one value", path }));
    return {
      input,
      result: { issues: issues.length > 0 ? issues : [{ message: "Expected a list" }] },
    };
  }
}

/** The slots that issues point at, each with whether the schema took at least its type. */
function rejectionsIn(root: Slot, issues: readonly StandardSchemaV1.Issue[]): Map<Slot, boolean> {
  const rejections = new Map<Slot, boolean>();
  for (const issue of issues) {
    const slot = slotAt(root, keysOf(issue));
    if (slot === undefined) continue;
    const within = [...rejectionsIn(slot, issuesOfBranches(issue))].filter(([at]) => at !== slot);
    for (const [at, hadRightType] of [[slot, isAboutConstraint(issue)] as const, ...within])
      rejections.set(at, rejections.get(at) || hadRightType);
  }
  return rejections;
}

/** Zod and Valibot report a union as one issue, with those of its branches inside. */
function issuesOfBranches(issue: StandardSchemaV1.Issue): readonly StandardSchemaV1.Issue[] {
  type Inner = StandardSchemaV1.Issue & { code?: unknown };
  const { errors, issues } = issue as { errors?: Inner[][]; issues?: Inner[] };
  if (!Array.isArray(errors)) return Array.isArray(issues) ? issues : [];
  // A branch whose literal does not match was not the one meant.
  return errors.filter((branch) => branch.every(({ code }) => code !== "invalid_value")).flat();
}

export function slotAt(root: Slot, keys: readonly string[]): Slot | undefined {
  return keys.reduce<Slot | undefined>((slot, key) => slot?.children.get(key), root);
}

/** By the codes of Zod, Valibot and ArkType. It decides only which of several messages is shown. */
export function isAboutConstraint(issue: StandardSchemaV1.Issue): boolean {
  const { kind, code } = issue as { kind?: unknown; code?: unknown };
  return (
    kind === "validation" ||
    /^(?:too_|custom|invalid_format|min|max|exact|pattern|predicate)/.test(String(code))
  );
}

/** A rule across fields may have failed on the 0 that a blank was made into. */
function dropBlanks(slots: readonly Slot[]): boolean {
  const blanks = slots.filter(
    ({ isBlank, reading, isSettled }) => isBlank && reading === "single" && !isSettled,
  );
  for (const blank of blanks) blank.reading = "absent";
  return blanks.length > 0;
}

function distrust(slot: Slot): boolean {
  if (!slot.isBlank) return slot.reject(false);
  slot.settle("absent");
  return true;
}

interface Distortion {
  readonly slot: Slot;
  readonly path: readonly string[];
}

/** The slots that a coercing schema took, but made into something that nobody sent. */
function* findDistortions(root: Slot, output: unknown, probed: Set<Slot>): Search<Distortion[]> {
  const distortions: Distortion[] = [];
  const untraced: Slot[] = [];
  const path: string[] = [];
  function visit(slot: Slot, value: unknown, wasReshaped: boolean): void {
    if (isDistorted(slot, value)) distortions.push({ slot, path: [...path] });
    else if (slot.isBlank && slot.reading === "single") {
      const isHidden =
        value === undefined ? wasReshaped : typeof value === "object" && value !== null;
      if (isHidden && !probed.has(slot)) untraced.push(slot);
    } else {
      const members: Record<string, unknown> = Object(value);
      const isReshaped =
        members !== value || Object.keys(members).some((key) => !slot.children.has(key));
      for (const [key, child] of slot.children) {
        path.push(key);
        visit(child, Object.hasOwn(members, key) ? members[key] : undefined, isReshaped);
        path.pop();
      }
    }
  }
  visit(root, output, false);

  // A transform has moved the value, so a 0 shows only in that sending "0" gives the same output.
  for (const slot of untraced.slice(0, MAX_ZERO_PROBES - probed.size)) {
    probed.add(slot);
    slot.reading = "zero";
    const result = yield root.build()[0];
    slot.reading = "single";
    if (!result.issues && isSameJson(result.value, output)) distortions.push({ slot, path: [] });
  }
  return distortions;
}

function isDistorted({ reading, isBlank, isFile }: Slot, value: unknown): boolean {
  const isConverted = /^(?:number|bigint|boolean)$/.test(typeof value) || value instanceof Date;
  if (reading === "single" && isFile) return value === "[object File]" || value === "[object Blob]";
  if (reading === "single") return isBlank && isConverted;
  if (reading === "list") return isConverted || typeof value === "string";
  if (reading === "checked") return typeof value === "string" || typeof value === "number";
  return reading === "object" && (value === "[object Object]" || value === true);
}

/**
 * A fallback, or a union's lenient branch, takes one value where a list belongs by ignoring it.
 * Tells whether there were such slots, which are lists from now on.
 */
function* readIgnoredAsLists(root: Slot, output: unknown): Search<boolean> {
  const before = valuesBySlot(root, output);
  let suspects = [...before]
    .filter(([slot, value]) => slot.mayBeList && (value === undefined || Array.isArray(value)))
    .map(([slot]) => slot);

  function* readAs(reading: "list" | "absent"): Search<Map<Slot, unknown> | undefined> {
    const tried = suspects;
    if (tried.length === 0) return undefined;
    for (const slot of tried) slot.reading = reading;
    const result = yield root.build()[0];
    for (const slot of tried) slot.reading = "single";
    if (!result.issues) return valuesBySlot(root, result.value);
    const rejections = rejectionsIn(root, result.issues);
    suspects = tried.filter((slot) => !rejections.has(slot));
    return undefined;
  }

  const count = suspects.length;
  const asLists =
    (yield* readAs("list")) ?? (suspects.length < count ? yield* readAs("list") : undefined);
  suspects = suspects.filter(
    (slot) =>
      Array.isArray(asLists?.get(slot)) && !isSameJson(asLists?.get(slot), before.get(slot)),
  );
  // A schema that splits text by itself has not ignored it.
  const without = yield* readAs("absent");
  const ignored = suspects.filter(
    (slot) =>
      (slot.hasContent && isSameJson(before.get(slot), [])) ||
      (without && isSameJson(without.get(slot), before.get(slot))),
  );
  for (const slot of ignored) slot.settle("list");
  return ignored.length > 0;
}

function valuesBySlot(root: Slot, output: unknown): Map<Slot, unknown> {
  const values = new Map([[root, output]]);
  for (const [slot, value] of values) {
    const members: Record<string, unknown> = Object(value);
    for (const [key, child] of slot.children)
      values.set(child, Object.hasOwn(members, key) ? members[key] : undefined);
  }
  return values;
}

function isSameJson(one: unknown, other: unknown): boolean {
  return (
    attempt(
      () => writeJson(one) === writeJson(other),
      () => false,
    ) === true
  );
}
