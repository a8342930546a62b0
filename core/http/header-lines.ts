/** Names and values in turn, as they were sent. */
export type HeaderLines = readonly string[];

/** The bytes of `: ` and the line end around each header. */
const HEADER_LINE_OVERHEAD = 4;

export function linesOf(headers: Headers): HeaderLines {
  const lines: string[] = [];
  // An iterator would cost a call into the runtime, and two objects, for each header.
  headers.forEach((value, name) => {
    lines.push(name, value);
  });
  return lines;
}

/** One header by its lower-case name, with repeated lines joined as Fetch joins them. */
export function readHeader(lines: HeaderLines, name: string): string | undefined {
  let value: string | undefined;
  for (let position = 0; position < lines.length; position += 2) {
    const sentName = lines[position];
    if (sentName?.length !== name.length) continue;
    if (sentName === name || sentName.toLowerCase() === name) {
      value = joinLines(name, value, lines[position + 1] ?? "");
    }
  }
  return value;
}

/** Every header by its lower-case name, without HTTP/2's pseudo-headers. */
export function headerEntries(lines: HeaderLines): [string, string][] {
  const joined = new Map<string, string>();
  for (let position = 0; position < lines.length; position += 2) {
    const name = lines[position]?.toLowerCase() ?? "";
    if (name.startsWith(":")) continue;
    joined.set(name, joinLines(name, joined.get(name), lines[position + 1] ?? ""));
  }
  return [...joined];
}

export function headerLinesExceed(lines: HeaderLines, maxBytes: number): boolean {
  let bytes = (lines.length / 2) * HEADER_LINE_OVERHEAD;
  for (const text of lines) bytes += text.length;
  return bytes > maxBytes;
}

function joinLines(name: string, earlier: string | undefined, next: string): string {
  return earlier === undefined ? next : `${earlier}${name === "cookie" ? ";" : ","} ${next}`;
}
