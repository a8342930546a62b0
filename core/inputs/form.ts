import { type Bytes, concatBytes } from "../base/bytes.ts";
import { fromBinaryString } from "../base/text.ts";
import type { InputView } from "../exchange/views.ts";
import { decodeText, markedCharset, tryDecode, wideCharset } from "../http/charsets.ts";
import { LimitError, type Limits } from "../http/limits.ts";
import {
  type MediaType,
  MULTIPART,
  parseMediaType,
  URL_ENCODED,
  unsupportedMediaType,
} from "../http/media-type.ts";
import { refuseUnlessEmpty } from "./body.ts";
import { readInflated } from "./content-coding.ts";
import type { FieldSet, SentFields } from "./field-set.ts";
import { contentOf, headOfPart, splitParts, toFile } from "./multipart.ts";
import { addRawValue, type RawFields, type RawValue, Undecodable } from "./raw-values.ts";
import { readUrlEncoded, type Unescape } from "./url-encoded.ts";

/** In Shift_JIS and its like, a character's second byte may be sent as plain ASCII. */
const ESCAPES_AND_ASCII = /%[\da-f]{2}[\0-\x7f]*/gi;

export async function rawFormValues(exchange: InputView, fields: FieldSet): Promise<SentFields> {
  const { message, limits } = exchange;
  if (!message.hasBody) return [];
  const mediaType = parseMediaType(message.header("content-type"));
  if (mediaType.essence !== MULTIPART && mediaType.essence !== URL_ENCODED) {
    await refuseUnlessEmpty(exchange, unsupportedMediaType(mediaType, [URL_ENCODED, MULTIPART]));
    return [];
  }
  const read = mediaType.essence === MULTIPART ? readMultipart : readEncodedForm;
  return readInflated(exchange, (bytes) =>
    bytes.byteLength === 0 ? [] : read(bytes, mediaType, fields, limits),
  );
}

function readEncodedForm(
  bytes: Bytes,
  { charset }: MediaType,
  fields: FieldSet,
  limits: Limits,
): SentFields {
  // A form that was saved in a file ends with a line end, which a real value would have escaped.
  const text = decodeText(bytes, wideCharset(bytes) ?? charset).replace(/\r?\n$|\r$/, "");
  // Escapes stand for single bytes, so they are never in a wide encoding. Java labels UTF-8 as ASCII.
  const isUnicode = charset === undefined || /^utf|ascii$/.test(charset);
  return readUrlEncoded(text, fields, limits, isUnicode ? undefined : unescaperFor(charset));
}

function unescaperFor(charset: string): Unescape {
  return (component) => {
    let isDecodable = true;
    const decoded = component.replace(ESCAPES_AND_ASCII, (run) => {
      const binary = run.replace(/%([\da-f]{2})/gi, (_, hex) =>
        String.fromCharCode(Number.parseInt(hex, 16)),
      );
      const text = tryDecode(fromBinaryString(binary), charset);
      isDecodable &&= text !== undefined;
      return text ?? "";
    });
    return isDecodable ? decoded : new Undecodable(charset);
  };
}

function readMultipart(
  bytes: Bytes,
  mediaType: MediaType,
  fields: FieldSet,
  limits: Limits,
): RawFields {
  const parts = splitParts(bytes, mediaType, limits).map((part) => ({ part, ...headOfPart(part) }));
  // Browsers fill a field of this name with the charset of the others (RFC 7578).
  const charsetField = parts.find(({ name }) => name === "_charset_")?.part.bytes as
    | Bytes
    | undefined;
  const formCharset = (charsetField && decodeText(charsetField).toLowerCase()) || "utf-8";

  const sent = fields.noValues();
  for (const { part, ...head } of parts) {
    const { name, filename, mediaType: partType } = head;
    const [position, keys] = fields.destinationOf(name, limits) ?? [];
    const isNamelessFile =
      fields.fields[position ?? -1]?.target === "file" &&
      !/^(?:text\/plain)?$/.test(partType.essence);
    const isFile = filename !== undefined || isNamelessFile;
    const isUsed = position !== undefined && !(filename === "" && part.size === 0);
    const content = isUsed ? contentOf(part, head) : (part.content as Bytes[]);
    const size = content.reduce((sum, chunk) => sum + chunk.byteLength, 0);
    if (isFile && size > limits.fileBytes) throw new LimitError("fileBytes", limits);
    if (!isUsed) continue;

    const value = isFile
      ? toFile(content, filename ?? "", partType)
      : decodePart(concatBytes(content), partType.charset ?? formCharset);
    addRawValue(sent, position, value, keys);
  }
  return sent;
}

function decodePart(bytes: Bytes, declared: string): RawValue {
  const charset = markedCharset(bytes) ?? declared;
  return tryDecode(bytes, charset) ?? new Undecodable(charset);
}
