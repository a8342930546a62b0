import type { Bytes } from "../base/bytes.ts";
import { decodeText, wideCharset } from "../http/charsets.ts";
import { BadRequestError } from "../http/errors.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import { withLongIntegers } from "./long-integers.ts";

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
  return inspect(value, limits) ? withLongIntegers(text, value) : value;
}

/**
 * Throws if a value is nested too deeply, and tells whether it has a number beyond the safe
 * integers. It goes level by level, so that no depth can overflow the stack.
 */
function inspect(root: unknown, limits: Limits): boolean {
  let level: object[] = [];
  let hasLargeNumber = sortOut(root, level);
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > limits.jsonDepth) throw new LimitError("jsonDepth", limits);
    const next: object[] = [];
    for (const container of level) if (sortOutMembers(container, next)) hasLargeNumber = true;
    level = next;
  }
  return hasLargeNumber;
}

function sortOutMembers(container: object, containers: object[]): boolean {
  let hasLargeNumber = false;
  if (Array.isArray(container)) {
    for (const member of container) if (sortOut(member, containers)) hasLargeNumber = true;
  } else {
    // Object.values would make this cost as much as the parsing.
    for (const key in container)
      if (sortOut(container[key as keyof object], containers)) hasLargeNumber = true;
  }
  return hasLargeNumber;
}

/** Notes a container for the next level, and tells whether the value is a large number. */
function sortOut(value: unknown, containers: object[]): boolean {
  if (typeof value === "object" && value !== null) containers.push(value);
  return typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}
