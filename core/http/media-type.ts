import { ContentType } from "@remix-run/headers/content-type";
import { HttpError } from "./errors.ts";

export const URL_ENCODED = "application/x-www-form-urlencoded";
export const MULTIPART = "multipart/form-data";

export interface MediaType {
  /** Such as `application/json`, in lower case; empty if none was sent. */
  readonly essence: string;
  readonly charset: string | undefined;
  readonly boundary: string | undefined;
}

const PLAIN_JSON: MediaType = {
  essence: "application/json",
  charset: undefined,
  boundary: undefined,
};

export function parseMediaType(header: string | undefined): MediaType {
  if (header === PLAIN_JSON.essence) return PLAIN_JSON;
  const { mediaType = "", charset, boundary } = ContentType.from(header ?? null);
  return {
    essence: mediaType.toLowerCase(),
    charset: charset?.toLowerCase() || undefined,
    boundary,
  };
}

export function isJson({ essence }: MediaType): boolean {
  return essence === PLAIN_JSON.essence || essence.endsWith("+json");
}

export function unsupportedMediaType(
  { essence }: MediaType,
  accepted: readonly string[],
): HttpError {
  const sent = essence === "" ? "The body has no Content-Type" : `The body is ${essence}`;
  return new HttpError(415, `${sent}, but this route takes ${accepted.join(" or ")}.`, {
    headers: { accept: accepted.join(", ") },
  });
}

export function isEventStream({ headers }: Response): boolean {
  return headers.get("content-type")?.startsWith("text/event-stream") === true;
}
