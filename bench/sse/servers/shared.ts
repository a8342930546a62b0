export const EVENT = { event: "tick", data: '{"symbol":"ABC","price":101.25,"volume":1200}' };

/** Resident memory once the garbage is gone, and with SHRINK also the room that V8 keeps for new objects. */
export function settledMemory(): string {
  globalThis.gc?.();
  globalThis.gc?.({ type: "major", flavor: process.env.SHRINK ? "last-resort" : "regular" });
  return String(process.memoryUsage.rss());
}

export const countIn = (path: string): number => Number(path.split("/").at(-1));
