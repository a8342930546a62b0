import type { SseEvent } from "../contract/events.ts";
import { BEGINNING, GAP, type StoredEvent, sequenceOf } from "../platform/backplane.ts";
import { type Channel, eventsUnavailable } from "./channel.ts";
import { decodeEvent } from "./event.ts";
import { idOf } from "./event-ids.ts";

/** All that a path's history holds, as the app broadcast it. */
export async function readHistory(
  channel: Channel,
  path: string,
): Promise<(SseEvent & { id: string })[]> {
  try {
    const stored = await readPages(channel, path);
    return stored
      .filter(({ event }) => event.event !== GAP && (event.pipe ?? "event") === "event")
      .map((each) => ({ ...decodeEvent(each.event), id: idOf(each) }));
  } catch (cause) {
    channel.reportFailure("read", cause, path);
    throw eventsUnavailable(cause);
  }
}

async function readPages({ backplane, retention }: Channel, path: string): Promise<StoredEvent[]> {
  let stored: StoredEvent[] = [];
  // The head of the first page, so that a busy path cannot keep this reading.
  let goal = Number.POSITIVE_INFINITY;
  for (;;) {
    const after = stored.at(-1)?.position ?? BEGINNING;
    if (sequenceOf(after) >= goal) return stored;
    const { head, events } = await backplane.read(path, after, retention);
    if (events === undefined && after === BEGINNING) return [];
    goal = Math.min(goal, sequenceOf(head));
    // Without events, what was read has left history meanwhile, and reading starts again.
    stored = events === undefined ? [] : stored.concat(events);
  }
}
