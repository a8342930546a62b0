import { Range } from "@remix-run/headers/range";

/** From `start` up to, but not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/**
 * The part of a file that a `Range` header asks for. Nothing means the whole file, which RFC 9110
 * allows for what is malformed, in another unit, or for several ranges.
 */
export function selectRange(
  header: string | undefined,
  size: number,
): ByteRange | "unsatisfiable" | undefined {
  if (header === undefined) return undefined;
  const range = Range.from(header.toLowerCase());
  if (range.unit !== "bytes" || range.ranges.length !== 1) return undefined;
  if (!range.canSatisfy(size)) return "unsatisfiable";
  // The end of an empty file can be satisfied, but no Content-Range can say so.
  const [part] = range.normalize(size);
  return part && { start: part.start, end: part.end + 1 };
}
