import type { Bytes } from "../base/bytes.ts";
import { decodeText, wideCharset } from "../http/charsets.ts";
import { BadRequestError } from "../http/errors.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import { withLongIntegers } from "./long-integers.ts";

/** A number holds every integer of 15 digits. */
const MANY_DIGITS = /\d{16}/;

/** The parsed body, or nothing if it is blank. It is a `LongIntegers` if parsing would round one. */
export function parseJsonBody(bytes: Bytes, charset: string | undefined, limits: Limits): unknown {
  const text = decodeText(bytes, wideCharset(bytes) ?? charset);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    if (text.trim() === "") return undefined;
    // The engine's own message differs between runtimes, so it stays in the cause.
    throw new BadRequestError("The body has a syntax error: it is not valid JSON.", { cause });
  }
  // Each level takes two characters, so a short text cannot be too deep.
  if (text.length > 2 * limits.jsonDepth && isDeeperThan(limits.jsonDepth, value)) {
    throw new LimitError("jsonDepth", limits);
  }
  return MANY_DIGITS.test(text) ? withLongIntegers(text, value) : value;
}

/** Goes level by level, so that no depth can overflow the stack. */
function isDeeperThan(maxDepth: number, root: unknown): boolean {
  let level = isContainer(root) ? [root] : [];
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > maxDepth) return true;
    const next: object[] = [];
    for (const container of level) {
      addInnerContainers(container, next);
    }
    level = next;
  }
  return false;
}

function addInnerContainers(container: object, found: object[]): void {
  if (Array.isArray(container)) {
    for (const member of container) if (isContainer(member)) found.push(member);
    return;
  }
  // Object.values would make this cost as much as the parsing.
  for (const key in container) {
    const member = (container as Record<string, unknown>)[key];
    if (isContainer(member)) found.push(member);
  }
}

function isContainer(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}
