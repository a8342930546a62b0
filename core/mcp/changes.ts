import type { ServerEvent } from "@modelcontextprotocol/server";
import { ignore } from "../base/maybe-promise.ts";
import type { Broadcaster } from "../contract/broadcaster.ts";
import { createBroadcasting } from "../sse/broadcasting.ts";
import type { Connection } from "../sse/connection.ts";
import type { Frame } from "../sse/frame.ts";

/** Tells the listening clients of an endpoint, on every instance, that something has changed. */
export interface McpNotifier {
  toolsChanged(): Promise<void>;
  promptsChanged(): Promise<void>;
  resourcesChanged(): Promise<void>;
  resourceUpdated(uri: string): Promise<void>;
}

const LIST_CHANGES = [
  "tools_list_changed",
  "prompts_list_changed",
  "resources_list_changed",
] as const;

/** Makes a notifier of an endpoint's broadcaster: `mcpNotifier(app.broadcaster("/mcp"))`. */
export function mcpNotifier({ broadcast }: Broadcaster): McpNotifier {
  function publish(data: ServerEvent): Promise<void> {
    const sent = broadcast({ data }).then(() => undefined);
    // The broadcaster has logged a failure, so a caller need not await this either.
    sent.catch(ignore);
    return sent;
  }
  return {
    toolsChanged: () => publish({ kind: "tools_list_changed" }),
    promptsChanged: () => publish({ kind: "prompts_list_changed" }),
    resourcesChanged: () => publish({ kind: "resources_list_changed" }),
    resourceUpdated: (uri) => publish({ kind: "resource_updated", uri }),
  };
}

/**
 * Passes an endpoint's changes on for as long as a stream is open. It resolves, with the function
 * that starts them, once none can be missed.
 */
export async function followChanges(
  connection: Connection,
  subscribedUris: () => Iterable<string>,
  onChange: (change: ServerEvent) => void,
): Promise<() => void> {
  const { app, path } = connection.exchange;
  const broadcasting = app.singleton(createBroadcasting);
  // A client may listen with a POST, while broadcasts belong to the endpoint's GET route.
  const membership = broadcasting.join(path, broadcasting.paths.resolve(path).route.info);
  connection.onClose(() => membership.leave());
  await membership.locate(undefined);

  function changesIn(frame: Frame): ServerEvent[] {
    if (!frame.isGap) return frame.event?.isJson ? [frame.decoded?.data as ServerEvent] : [];
    // After a gap, anything may have changed.
    const updates = Array.from(
      subscribedUris(),
      (uri) => ({ kind: "resource_updated", uri }) as const,
    );
    return [...LIST_CHANGES.map((kind) => ({ kind })), ...updates];
  }

  return () =>
    membership.start({
      deliver({ frames }) {
        for (const change of frames.flatMap(changesIn)) if (change?.kind) onChange(change);
        return true;
      },
      drained: () => Promise.resolve(),
      fail: () => connection.end("backplane_failure"),
    });
}
