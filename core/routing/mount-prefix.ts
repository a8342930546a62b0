import { indexOrEnd } from "../base/text.ts";
import type { Context } from "../contract/context.ts";

/** What a mount has taken off the path, which a URL for the client needs back. */
export function mountPrefixOf({ rawTarget, path }: Context): string | undefined {
  const sent = rawTarget.slice(0, indexOrEnd(rawTarget, "?", 0));
  // With two slashes, it would name another host.
  const isPlain = sent.startsWith("/") && !/\/\/|\\/.test(sent);
  return isPlain && sent.endsWith(path) ? sent.slice(0, -path.length) : undefined;
}
