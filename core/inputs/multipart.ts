import { ContentDisposition } from "@remix-run/headers/content-disposition";
import {
  MaxPartsExceededError,
  MultipartParseError,
  type MultipartPart,
  parseMultipart,
} from "@remix-run/multipart-parser";
import type { Bytes } from "../base/bytes.ts";
import { fromBinaryString } from "../base/text.ts";
import { tryDecode } from "../http/charsets.ts";
import { BadRequestError } from "../http/errors.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import { type MediaType, parseMediaType } from "../http/media-type.ts";

/** What a part's headers say, the same whichever client wrote them. */
export interface PartHead {
  readonly name: string;
  /** Without any folders. Absent for a field, and empty for a file input that was left empty. */
  readonly filename: string | undefined;
  readonly mediaType: MediaType;
  /** A `Content-Transfer-Encoding` that changes the bytes, in lower case. */
  readonly transferCoding: string | undefined;
}

export function boundaryOf({ boundary }: MediaType): string {
  if (boundary) return boundary;
  throw malformed("Content-Type names no boundary");
}

export function malformed(reason: string, cause?: unknown): BadRequestError {
  return new BadRequestError(`The multipart body is malformed: ${reason}.`, { cause });
}

/** The parts of a body that is already in memory, and so within `limits.bodyBytes`. */
export function splitParts(bytes: Bytes, mediaType: MediaType, limits: Limits): MultipartPart[] {
  const options = {
    boundary: boundaryOf(mediaType),
    maxParts: limits.parts,
    maxFileSize: bytes.byteLength,
    maxTotalSize: bytes.byteLength,
  };
  try {
    return [...parseMultipart(bytes, options)];
  } catch (error) {
    if (error instanceof MaxPartsExceededError) throw new LimitError("parts", limits);
    if (!(error instanceof MultipartParseError)) throw error;
    const isCutShort = error.message.includes("not finished");
    throw malformed(isCutShort ? "it has no closing boundary" : error.message, error);
  }
}

export function headOfPart(part: MultipartPart): PartHead {
  try {
    const { "content-disposition": header = "", "content-type": contentType } = part.headers;
    // Browsers do not escape the backslashes of a Windows path.
    const disposition = ContentDisposition.from(
      header.replace(/\\(["\\])|\\/g, (all, next) => (next ? all : "/")),
    );
    const filename = disposition.preferredFilename;
    return {
      name: unescapeName(disposition.name ?? ""),
      filename:
        filename &&
        unescapeName(filename)
          .split(/[/\\]/)
          .at(-1)
          ?.replace(/^\.\.?$/, "_"),
      mediaType: parseMediaType(contentType),
      transferCoding: /base64|quoted-printable/.exec(
        part.headers["content-transfer-encoding"]?.toLowerCase() ?? "",
      )?.[0],
    };
  } catch (error) {
    throw malformed("the headers of a part are not UTF-8", error);
  }
}

/** RFC 7578 has done away with transfer codings, but some mail-minded clients still use them. */
export function contentOf(part: MultipartPart, head: PartHead): Bytes[] {
  if (head.transferCoding === undefined) return part.content as Bytes[];
  if (head.transferCoding !== "base64") throw unsupportedCoding(head);
  try {
    return [fromBinaryString(atob(part.text))];
  } catch (error) {
    throw malformed(`the part "${head.name}" is not valid base64`, error);
  }
}

export function unsupportedCoding({ name, transferCoding }: PartHead): BadRequestError {
  return new BadRequestError(
    `The part "${name}" has Content-Transfer-Encoding ${transferCoding}. Send its bytes as they are.`,
  );
}

export function toFile(content: Bytes[], name: string, { essence }: MediaType): File {
  const type = essence || "application/octet-stream";
  const file = new File(content, name, { type });
  // Bun adds a charset to textual types.
  return file.type === type ? file : Object.defineProperty(file, "type", { value: type });
}

/** Browsers percent-encode quotes and line ends, and .NET writes MIME encoded words. */
function unescapeName(name: string): string {
  const [, base64] = /^=\?utf-8\?B\?([\w+/]+=*)\?=$/i.exec(name) ?? [];
  if (base64 === undefined) return name.replace(/%(?:22|0A|0D)/g, decodeURIComponent);
  return tryDecode(fromBinaryString(atob(base64)), "utf-8") ?? name;
}
