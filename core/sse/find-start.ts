import { BEGINNING, isPosition, type Page, sequenceOf } from "../platform/backplane.ts";
import type { Channel } from "./channel.ts";
import type { Topic } from "./topic.ts";

/** How a client starts: at the newest event, with all that it missed, after events that are gone, or not at all. */
export type Start = "fresh" | "resumed" | "gap" | "ended";

interface Found {
  readonly start: Start;
  /** The client gets the events after this. */
  readonly position: string;
  /** The page that showed that it can resume. */
  readonly firstPage?: Page;
}

export async function findStart(
  topic: Topic,
  channel: Channel,
  lastEventId: string | undefined,
): Promise<Found> {
  if (lastEventId === undefined)
    return channel.startsAtBeginning
      ? findBeginning(topic, channel)
      : { start: "fresh", position: topic.position };
  if (lastEventId === topic.position) return { start: "resumed", position: lastEventId };

  let found: Found = { start: "gap", position: topic.position };
  if (isPosition(lastEventId)) found = await tryFrom(lastEventId, topic, channel);
  if (found.start === "resumed") return found;
  // No id of an app's has a control character, and stores keep keys behind one.
  const named = /\p{Cc}/u.test(lastEventId)
    ? undefined
    : await channel.backplane.locate(topic.path, lastEventId);
  if (named !== undefined) found = await tryFrom(named, topic, channel);
  if (found.start === "resumed" || !channel.startsAtBeginning) return found;
  return findRest(topic, channel, isPosition(lastEventId) ? sequenceOf(lastEventId) : 0);
}

async function tryFrom(position: string, topic: Topic, channel: Channel): Promise<Found> {
  const page = await topic.history.read(position);
  // Who starts at the beginning meets a stored gap in its place, which may be after a pipe's end.
  const isPastGaps =
    channel.startsAtBeginning || sequenceOf(page.lastGap ?? BEGINNING) <= sequenceOf(position);
  return page.events !== undefined && isPastGaps
    ? { start: "resumed", position, firstPage: page }
    : { start: "gap", position: page.head };
}

async function findBeginning(topic: Topic, channel: Channel): Promise<Found> {
  const { origin } = await channel.backplane.read(topic.path, undefined, channel.retention);
  const found = origin === undefined ? undefined : await tryFrom(origin, topic, channel);
  // A history that was lost under a pipe starts again in the middle of it.
  const { pipe = "start" } = found?.firstPage?.events?.[0]?.event ?? {};
  return found?.start === "resumed" && pipe === "start" ? found : findRest(topic, channel, 0);
}

/** After a gap, what is still kept and is new to the client, so that it also reaches a pipe's end. */
async function findRest(
  { path }: Topic,
  { backplane, retention }: Channel,
  knownSequence: number,
): Promise<Found> {
  for (let after = BEGINNING; ; ) {
    const { head, events } = await backplane.read(path, after, retention);
    const last = events?.at(-1);
    if (last === undefined) return { start: "gap", position: head };
    const next = events?.find(({ position }) => sequenceOf(position) > knownSequence);
    if (next !== undefined) return { start: "gap", position: next.previous };
    after = last.position;
  }
}
