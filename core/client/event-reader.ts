import { JSON_MARK, STATUS_MARK } from "../sse/marks.ts";

export interface ArrivedEvent {
  readonly event: string;
  /** A value if the server marked it as JSON, and else text. */
  readonly data: unknown;
  readonly id: string | undefined;
  /** On a stream that follows several paths: the one that the event is from. */
  readonly path?: string;
}

/** What a stream has told its client to remember. */
export interface Cursor {
  id?: string | undefined;
  retryMs?: number;
}

/**
 * Reads an event stream as the HTML standard has it. The usual library would be half of the
 * client's size, so a property test holds this against it instead.
 */
export class EventReader {
  /** Set once the server has said why the stream failed. */
  failure: { readonly status: number; readonly body: unknown } | undefined;
  readonly #cursor: Cursor;
  readonly #decoder = new TextDecoder();
  #partialLine = "";
  #endedInReturn = false;
  #block: { event?: string; id?: string; data?: string; isJson?: boolean; status?: number } = {};

  constructor(cursor: Cursor) {
    this.#cursor = cursor;
  }

  /** The events that these bytes complete. */
  feed(bytes: Uint8Array): ArrivedEvent[] {
    const decoded = this.#decoder.decode(bytes, { stream: true });
    // A CRLF may be split between two chunks.
    const text = this.#endedInReturn ? decoded.replace(/^\n/, "") : decoded;
    if (decoded !== "") this.#endedInReturn = decoded.endsWith("\r");

    const lines = text.split(/\r\n?|\n/);
    lines[0] = this.#partialLine + lines[0];
    this.#partialLine = lines.pop() ?? "";
    return lines.flatMap((line) => (line === "" ? this.#endBlock() : this.#readField(line)));
  }

  #readField(line: string): [] {
    const [, name, value = ""] = /^([^:]*):? ?(.*)$/s.exec(line) ?? [];
    const block = this.#block;
    if (name === "data") block.data = block.data === undefined ? value : `${block.data}\n${value}`;
    else if (name === "event") block.event = value;
    else if (name === "id" && !value.includes("\0")) block.id = value;
    else if (name === "retry" && /^\d+$/.test(value)) this.#cursor.retryMs = Number(value);
    else if (name === JSON_MARK) block.isJson = true;
    else if (name === STATUS_MARK && block.event === "error") block.status = Number(value);
    return [];
  }

  /** An id counts only now, so that half an event is never resumed from. */
  #endBlock(): ArrivedEvent[] {
    const { event, id = this.#cursor.id, data, isJson, status } = this.#block;
    this.#block = {};
    if (status) this.failure = { status, body: JSON.parse(data ?? "") };
    const path = /^(\/\S*) v1;/.exec(id ?? "")?.[1];
    const events =
      data === undefined || status
        ? []
        : [
            {
              event: event || "message",
              id,
              data: isJson ? JSON.parse(data) : data,
              ...(path && { path }),
            },
          ];
    this.#cursor.id = id;
    return events;
  }
}
