import type { StoredEvent } from "../../core/adapter.ts";

/** What the hub sends to each Worker request that listens. */
export type HubMessage = { events: StoredEvent[] } | { comment: string };

/** The header of the 101 that has the path's newest position. */
export const HEAD_HEADER = "soklet-head";
