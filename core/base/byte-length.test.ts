import * as fc from "fast-check";
import { expect, test } from "vitest";
import { byteLength } from "./byte-length.ts";

test("byteLength counts what an encoder writes, lone surrogates too", () => {
  const unit = fc.constantFrom("a", "\x7f", "\x80", "\u07ff", "\u0800", "😀", "\ud83d", "\ude00");
  const property = fc.property(fc.string({ unit, maxLength: 50, size: "max" }), (text) => {
    expect(byteLength(text)).toBe(new TextEncoder().encode(text).byteLength);
  });
  fc.assert(property, { seed: 1 });
});

test.for([0, 1, 2])("and in long text, wherever its pairs fall (%i)", (offset) => {
  const text = `${"€".repeat(16_382 + offset)}${"😀".repeat(20_000)}`;
  expect(byteLength(text)).toBe(new TextEncoder().encode(text).byteLength);
});
