import { expect, test } from "vitest";
import { Ring } from "./ring.ts";

const membersOf = (ring) => [...ring.links()].map(({ member }) => member);

test("a member leaves once, however often its link is cancelled", () => {
  const ring = new Ring();
  const [a, b] = ["a", "b", "c"].map((name) => ring.add(name));
  for (const link of [b, a, b]) link.cancel();
  expect(membersOf(ring)).toEqual(["c"]);
});

test("a walk skips who has left before their turn, and who has joined since it began", () => {
  const ring = new Ring();
  const [, b] = ["a", "b", "c"].map((name) => ring.add(name));
  const seen = [];
  for (const link of ring.links()) {
    seen.push(link.member);
    for (const leaving of [link, b]) leaving.cancel();
    ring.add("new");
  }
  expect([seen, membersOf(ring)]).toEqual([
    ["a", "c"],
    ["new", "new"],
  ]);
});
