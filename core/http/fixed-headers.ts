import { type HeaderFields, mergeVary } from "./headers.ts";

// Most responses have the same few sets of headers: a content type, an origin's CORS headers, the
// secure ones. Such a set is marked as fixed, and whatever is made from it is made only once.

/** For each fixed set, what came of adding another fixed one. */
const merges = /* @__PURE__ */ new WeakMap<HeaderFields, WeakMap<HeaderFields, HeaderFields>>();

/** Only for sets that are made at start-up, which bounds all that is remembered here. */
export function fixed(headers: HeaderFields): HeaderFields {
  merges.set(headers, new WeakMap());
  return headers;
}

/** Replaces headers of the same name, but adds to `Vary`. */
export function mergeHeaders(base: HeaderFields, added: HeaderFields): HeaderFields {
  const known = merges.get(base);
  const found = known?.get(added);
  if (found !== undefined) return found;

  const merged = { ...base };
  // A second spread takes twice as long.
  for (const name in added) merged[name] = added[name] as string;
  if (added.vary !== undefined) merged.vary = mergeVary(base.vary, added.vary);
  if (merges.has(added)) known?.set(added, fixed(merged));
  return merged;
}

/** Gives what `make` makes of a fixed set, and nothing for any other. */
export function oncePerFixed<Made>(
  make: (headers: HeaderFields) => Made,
): (headers: HeaderFields) => Made | undefined {
  const made = new WeakMap<HeaderFields, Made>();
  return (headers) =>
    made.get(headers) ??
    (merges.has(headers) ? made.set(headers, make(headers)).get(headers) : undefined);
}
