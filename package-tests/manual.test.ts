import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../conformance-tests/harness/paths.ts";
import { PAGES, textOf } from "./samples.ts";

const proseOf = (page) => textOf(page).replace(/^```.*?^```/gms, "");
const anchorsOf = (page) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("no table has an empty header", () => {
  const headers = PAGES.flatMap((page) => proseOf(page).match(/^\|.*(?=\n\| ---)/gm) ?? []);
  expect(headers.length).toBeGreaterThan(0);
  expect(headers.filter((header) => /\| +\|/.test(header))).toEqual([]);
});

test("every link within the project leads somewhere", () => {
  const broken = PAGES.flatMap((page) =>
    Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g))
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
