import { expect, test } from "vitest";
import { t, ValueConverterRegistry } from "../index.ts";

enum Mixed {
  Zero,
  Named = "named-value",
}

class Money {}

const { shared } = ValueConverterRegistry;

test.for([
  [Number, t.number, "1.5", 1.5],
  [Boolean, t.boolean, "on", true],
  [BigInt, t.bigint, "7", 7n],
  [Date, t.instant, "1970-01-01T00:00Z", new Date(0)],
])("%o stands for its t type", ([standIn, type, text, value]) => {
  expect(shared.get(String, standIn)).toBe(shared.get(t.string, type));
  expect(shared.get(String, standIn).convert(text)).toEqual(value);
});

test("a converter throws for what it cannot read", () => {
  expect(() => shared.get(String, t.int).convert("x")).toThrow("a whole number");
});

test("enum converters are made once, and read names and values", () => {
  const converter = shared.get(String, Mixed);
  expect(shared.get(String, t.enum(Mixed))).toBe(converter);
  expect(["zero", "0", "Named", "NAMED-VALUE"].map(converter.convert)).toEqual([
    0,
    0,
    Mixed.Named,
    Mixed.Named,
  ]);
  expect(converter.expected).toBe("one of Zero, named-value");
});

test("reflexive converters are made once, for any type", () => {
  const money = new Money();
  expect(shared.get(Money, Money).convert(money)).toBe(money);
  expect(shared.get(Money, Money)).toBe(shared.get(Money, Money));
});

test("there is no converter between unrelated types", () => {
  expect([shared.get(String, Money), shared.get(Number, Mixed)]).toEqual([undefined, undefined]);
});

test("custom converters supplement and override the defaults of their own registry only", () => {
  const toMoney = { from: Number, to: Money, convert: () => new Money() };
  const hex = { from: String, to: t.int, convert: (text) => Number.parseInt(text, 16) };
  const registry = ValueConverterRegistry.withDefaultsSupplementedBy([toMoney, hex]);
  expect(registry.get(t.number, Money)).toBe(toMoney);
  expect(registry.get(String, t.int.optional()).convert("ff")).toBe(255);
  expect(registry.get(String, Boolean).convert("no")).toBe(false);
  expect(ValueConverterRegistry.withDefaults().get(String, t.int).convert("10")).toBe(10);
});
