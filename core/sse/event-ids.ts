import { fingerprint } from "../base/fingerprint.ts";
import { decodeLeniently } from "../paths/canonical-path.ts";
import { isPosition, type StoredEvent } from "../platform/backplane.ts";

// Clients keep these ids, so every later release must still read them.

/** After a position: a pipe was under way there, so a client that resumes must learn if it has died. */
export const PIPING = ".pipe";
/** After a position: a pipe ended there, and nothing is left to send. */
export const ENDED = ".end";

/** The id that a client of one path gets with a stored event. */
export function idOf({ event, position }: StoredEvent): string {
  return event.pipe === undefined ? (event.id ?? position) : position + PIPING;
}

/** The position in front of a suffix, if the id is a position with that suffix. */
export function positionBefore(suffix: string, id: string | undefined): string | undefined {
  const position = id?.endsWith(suffix) ? id.slice(0, -suffix.length) : "";
  return isPosition(position) ? position : undefined;
}

/** The paths that one stream may follow beside its own. */
export const MAX_FOLLOWED = 64;
const MAX_ID_LENGTH = 256;
const MERGED = /^\/\S* v1;(\S*)$/;
/** Stands for the path of an id that was given for one path, without saying which. */
const UNKNOWN_PATH = "";

/** Short, since every event of a merged stream carries one for each path. */
export function digestOf(path: string): string {
  return fingerprint(path).replaceAll("-", "").slice(-9);
}

/** `<path of this event> v1;<digest>:<id>;…`. It names no other path, so a forged one can open none. */
export function mergedId(path: string, entries: readonly string[]): string {
  return `${path} v1;${entries.join(";")}`;
}

/** Where a client says that it is. */
export class Bookmark {
  /** An id as a stream of one path gives it. */
  readonly single: string | undefined;
  /** The same as entries of a merged id. */
  readonly entries: readonly string[];

  constructor(lastEventId: string | undefined) {
    const merged = MERGED.exec(lastEventId ?? "")?.[1];
    if (merged === undefined) {
      this.single = lastEventId;
      this.entries = lastEventId
        ? [
            `${UNKNOWN_PATH}:${encodeURIComponent(lastEventId.slice(0, MAX_ID_LENGTH).toWellFormed())}`,
          ]
        : [];
    } else {
      this.entries = merged
        .split(";", MAX_FOLLOWED + 1)
        .filter((entry) => /^\w{0,9}:[!-~]{1,3072}$/.test(entry));
      this.single = decodeLeniently(this.#find(UNKNOWN_PATH) ?? "") || undefined;
    }
  }

  /** The id that it has for exactly this path. */
  idFor(path: string): string | undefined {
    return this.entries.length === 0 ? undefined : this.#find(digestOf(path));
  }

  #find(digest: string): string | undefined {
    return this.entries.find((entry) => entry.startsWith(`${digest}:`))?.slice(digest.length + 1);
  }
}
