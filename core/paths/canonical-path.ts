import { BadRequestError } from "../http/errors.ts";

/** Finds anything that could have a second spelling: an escape, a stray character, a dot segment. */
const NEEDS_WORK = /[^\w\-.~!$&'()*+,;=:@/]|\/\./;
const NEEDLESS_ESCAPE = /%(?:24|26|2B|2C|3A|3B|3D|40)/g;
const SLASH = 0x2f;
const QUESTION_MARK = 0x3f;

/**
 * The one spelling of a path that the router, interceptors, files and broadcasters all see.
 * It is a valid URL path, and canonicalising it again changes nothing.
 */
export function canonicalPath(path: string): string {
  return withoutTrailingSlash(NEEDS_WORK.test(path) ? resolveSegments(path) : path);
}

/** The length of the path in a target, if that path has no second spelling but for a trailing slash. */
export function plainPathLength(target: string): number | undefined {
  const end = target.search(NEEDS_WORK);
  if (end === -1) return target.length;
  return target.charCodeAt(end) === QUESTION_MARK ? end : undefined;
}

export function withoutTrailingSlash(path: string): string {
  const last = path.length - 1;
  const hasOne = last > 0 && path.charCodeAt(last) === SLASH && path.charCodeAt(last - 1) !== SLASH;
  return hasOne ? path.slice(0, last) : path;
}

/** Escapes exactly the characters that RFC 3986 does not allow in a path segment. */
export function encodeSegment(text: string): string {
  return encodeURIComponent(text).replace(NEEDLESS_ESCAPE, decodeURIComponent);
}

/** Decodes part of a canonical path, which is known to be well formed. */
export function decodeSegment(segment: string): string {
  return segment.includes("%") ? decodeURIComponent(segment) : segment;
}

/** Decodes a path that a person wrote, in which a percent sign may be just that. */
export function decodeLeniently(path: string): string {
  try {
    return decodeSegment(path);
  } catch {
    return path;
  }
}

export function encodePath(path: string): string {
  return path.split("/").map(encodeSegment).join("/");
}

function resolveSegments(path: string): string {
  const segments: string[] = [];
  // Most runtimes read a backslash as a slash before we see the path, so all must.
  const written = path.slice(1).split(/[/\\]/);
  for (const [position, raw] of written.entries()) {
    const segment = respell(raw);
    if (segment === "..") segments.pop();
    if (segment !== "." && segment !== "..") segments.push(segment);
    else if (position === written.length - 1) segments.push("");
  }
  return `/${segments.join("/")}`;
}

function respell(segment: string): string {
  try {
    return encodeSegment(decodeURIComponent(segment));
  } catch {
    throw new BadRequestError("The path is not percent-encoded UTF-8. Write a literal % as %25.");
  }
}
