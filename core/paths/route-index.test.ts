import * as fc from "fast-check";
import { expect, test } from "vitest";
import { canonicalPath } from "./canonical-path.ts";
import { Pattern } from "./pattern.ts";
import { RouteIndex } from "./route-index.ts";

const routes = fc.uniqueArray(
  fc.record({
    method: fc.constantFrom("GET", "HEAD", "POST", "*"),
    parts: fc
      .tuple(fc.array(fc.constantFrom("a", "b", "a.b", "{}"), { maxLength: 3 }), fc.boolean())
      .map(([parts, hasRemainder]) => (hasRemainder ? [...parts, "*"] : parts)),
  }),
  { selector: ({ method, parts }) => `${method} ${parts}`, maxLength: 30, size: "max" },
);
const paths = fc
  .array(fc.constantFrom("a", "b", "a.b", "aXb", "", "%C3%A9"), { maxLength: 4 })
  .map((segments) => canonicalPath(`/${segments.join("/")}`));

/** The placeholders' values, if the parts match. */
function match([part, ...parts], segments) {
  if (part === "*") return [decodeURIComponent(segments.join("/"))];
  if (part === undefined) return segments.length === 0 ? [] : undefined;
  const [segment, ...rest] = segments;
  const later = segment ? match(parts, rest) : undefined;
  if (part === "{}") return later && [decodeURIComponent(segment), ...later];
  return part === segment ? later : undefined;
}

/** Tries every route, and takes the most specific. */
function findLinearly(declared, method, segments) {
  const methods = method === "HEAD" ? ["HEAD", "GET", "*"] : [method, "*"];
  const rank = (route) =>
    `${route.parts.map((part) => ({ "{}": 2, "*": 3 })[part] ?? 1).join("")}0${methods.indexOf(route.method)}`;
  return declared
    .filter((route) => methods.includes(route.method) && match(route.parts, segments))
    .sort((one, other) => (rank(one) < rank(other) ? -1 : 1))[0];
}

test("the index finds the route and the values that a linear matcher finds", () => {
  const property = fc.property(
    routes,
    fc.constantFrom("GET", "HEAD", "POST", "PUT"),
    paths,
    (declared, method, path) => {
      const index = new RouteIndex();
      for (const route of declared) {
        const template = route.parts.map((part, n) => (part === "{}" ? `{p${n}}` : part)).join("/");
        index.add({ route, method: route.method, pattern: new Pattern(`/${template}`) });
      }
      const segments = path === "/" ? [] : path.slice(1).split("/");
      const expected = findLinearly(declared, method, segments);
      const found = index.find(method, path);
      expect(found?.route).toBe(expected);
      expect(found?.pattern.match(path)).toEqual(expected && match(expected.parts, segments));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
