import { createParser } from "eventsource-parser";
import { expect, onTestFinished } from "vitest";
import { open } from "./http.ts";

/** The headers by which a server knows a browser's `EventSource`. */
export const AS_EVENT_SOURCE = { accept: "text/event-stream", "cache-control": "no-cache" };

/** Opens an event stream, and keeps what arrives. It never reconnects, and is closed with its test unless `isKept`. */
export async function listen(
  url,
  path,
  {
    lastEventId = undefined,
    headers = {},
    isKept = false,
    onEvent = undefined,
    onId = undefined,
    ...options
  } = {},
) {
  const resume = lastEventId && { "last-event-id": Buffer.from(lastEventId).toString("latin1") };
  const response = await open(url, path, { ...options, headers: { ...resume, ...headers } });
  const stream = {
    response,
    events: [],
    comments: [],
    lastEventId,
    /** `ended` or `cut`, once it is over. */
    ending: undefined,
    data: () => stream.events.map(({ event, data }) => (event === "gap" ? "(gap)" : data)),
    /** Waits until exactly these have arrived. */
    expectData: (...data) => expect.poll(stream.data).toEqual(data),
    close: () => response.destroy(),
  };

  // As in a browser, an id counts once its block is complete, with or without data.
  let pendingText = "";
  const parser = createParser({
    onEvent(event) {
      stream.events.push(event);
      onEvent?.(event);
    },
    onComment: (text) => stream.comments.push(text),
    onRetry: (retry) => Object.assign(stream, { retry }),
  });
  response.setEncoding("utf8").on("data", (text) => {
    const blocks = (pendingText + text).split("\n\n");
    pendingText = blocks.pop();
    for (const block of blocks) {
      parser.feed(`${block}\n\n`);
      stream.lastEventId = /^id: (.*)$/m.exec(block)?.[1] ?? stream.lastEventId;
      onId?.(stream.lastEventId);
    }
  });
  response.on("error", () => {});
  response.on("close", () =>
    Object.assign(stream, { ending: response.complete ? "ended" : "cut" }),
  );
  if (!isKept) onTestFinished(stream.close);
  return stream;
}
