import { setupError } from "../base/setup-error.ts";
import { indexOrEnd } from "../base/text.ts";
import type { Pattern } from "./pattern.ts";

/** Stands for every method, in the routes that `mount` makes. */
export const ANY_METHOD = "*";

export const COMMON_METHODS: readonly string[] = [
  "GET",
  "HEAD",
  "POST",
  "PUT",
  "PATCH",
  "DELETE",
  "OPTIONS",
];

export interface Indexable {
  readonly method: string;
  readonly pattern: Pattern;
}

type ByMethod<Entry> = Map<string, Entry>;

class Branch<Entry> {
  literals: Map<string, Branch<Entry>> | undefined;
  placeholder: Branch<Entry> | undefined;
  endingHere: ByMethod<Entry> | undefined;
  remainder: ByMethod<Entry> | undefined;
}

/**
 * Picks the pattern worth trying for a canonical path, in time that depends on the path alone.
 * At each segment a literal beats a placeholder, which beats a remainder.
 */
export class RouteIndex<Entry extends Indexable> {
  readonly #root = new Branch<Entry>();
  readonly #literalPaths = new Map<string, ByMethod<Entry>>();
  readonly #methods = new Set(COMMON_METHODS);

  /** Adds a route, or throws if an earlier one answers exactly the same requests. */
  add(entry: Entry): void {
    const { method, pattern } = entry;
    const byMethod = this.#slotFor(pattern);
    const rival = byMethod.get(method);
    if (rival !== undefined) {
      throw setupError(
        "SOKLET_ROUTE_CONFLICT",
        `it cannot be told apart from ${rival.method} ${rival.pattern}`,
      );
    }
    byMethod.set(method, entry);
    if (method !== ANY_METHOD) this.#methods.add(method);
    if (pattern.names.length === 0) this.#literalPaths.set(pattern.toString(), byMethod);
  }

  find(method: string, path: string): Entry | undefined {
    return (
      pick(this.#literalPaths.get(path), method) ??
      search(this.#root, method, path, path.length === 1 ? 2 : 1)
    );
  }

  /** The methods that a path answers, for `Allow`; none if no route has the path. */
  allowedMethods(path: string): string[] {
    const routed = [...this.#methods].filter((method) => this.find(method, path) !== undefined);
    return routed.length === 0 || routed.includes("OPTIONS") ? routed : [...routed, "OPTIONS"];
  }

  #slotFor(pattern: Pattern): ByMethod<Entry> {
    let branch = this.#root;
    for (const segment of pattern.segments) {
      if (segment.kind === "literal") {
        branch.literals ??= new Map();
        const next = branch.literals.get(segment.text) ?? new Branch();
        branch.literals.set(segment.text, next);
        branch = next;
      } else if (segment.kind === "placeholder") {
        branch.placeholder ??= new Branch();
        branch = branch.placeholder;
      } else {
        branch.remainder ??= new Map();
        return branch.remainder;
      }
    }
    branch.endingHere ??= new Map();
    return branch.endingHere;
  }
}

function search<Entry>(
  branch: Branch<Entry> | undefined,
  method: string,
  path: string,
  start: number,
): Entry | undefined {
  if (branch === undefined) return undefined;
  if (start > path.length) return pick(branch.endingHere, method) ?? pick(branch.remainder, method);

  const end = indexOrEnd(path, "/", start);
  return (
    (branch.literals &&
      search(branch.literals.get(path.slice(start, end)), method, path, end + 1)) ??
    (end > start ? search(branch.placeholder, method, path, end + 1) : undefined) ??
    pick(branch.remainder, method)
  );
}

function pick<Entry>(byMethod: ByMethod<Entry> | undefined, method: string): Entry | undefined {
  if (byMethod === undefined) return undefined;
  return (
    byMethod.get(method) ??
    (method === "HEAD" ? byMethod.get("GET") : undefined) ??
    byMethod.get(ANY_METHOD)
  );
}
