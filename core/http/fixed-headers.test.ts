import { expect, test, vi } from "vitest";
import { fixed, mergeHeaders, oncePerFixed } from "./fixed-headers.ts";

const base = fixed({ "content-type": "text/plain", vary: "Accept" });

test("two fixed sets are merged once, and the result is fixed too", () => {
  const [cors, secure] = [fixed({ vary: "Origin" }), fixed({ "x-frame-options": "DENY" })];
  const merge = () => mergeHeaders(secure, mergeHeaders(base, cors));
  expect(merge()).toEqual({ ...base, ...secure, vary: "Accept, Origin" });
  expect(merge()).toBe(merge());
});

test("nothing is remembered of a request's own headers", () => {
  const own = { etag: '"1"' };
  const make = vi.fn(Object.keys);
  const namesOf = oncePerFixed(make);
  expect(namesOf(mergeHeaders(base, own))).toBeUndefined();
  own.etag = '"2"';
  expect(mergeHeaders(base, own).etag).toBe('"2"');
  expect(namesOf(base)).toBe(namesOf(base));
  expect(make).toHaveBeenCalledOnce();
});
