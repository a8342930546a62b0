export const FILLER_COUNT = 200;

/** Routes that are never called, half of them with a placeholder, in `:id` syntax. */
export function fillerPaths(count: number = FILLER_COUNT, prefix = ""): string[] {
  return Array.from({ length: count }, (_, n) => `${prefix}/filler${n}${n % 2 ? "/:id" : "/list"}`);
}

/** What the three interceptors of the `intercepted` scenario do, whatever the framework. */
export const TOKEN = "Bearer bench";
export const SERVED_BY = ["x-served-by", "bench"] as const;

/** A peer's hand-written stand-in for `t.int`. */
export function toInteger(text: string | null | undefined, fallback?: number): number {
  const value = text ? Number(text) : fallback;
  if (value === undefined || !Number.isSafeInteger(value)) throw new RangeError("Not an integer");
  return value;
}

/** The answer to the `params` scenario, without a router. */
export function findUser(target: string): object {
  const [, id, limit] = /\/users\/([^?]*)(?:\?limit=(.*))?/.exec(target) ?? [];
  return { id: toInteger(id), limit: toInteger(limit, 20) };
}
