import assert from "node:assert/strict";
import { SERVED_BY, TOKEN } from "../servers/shared.ts";

export interface Scenario {
  readonly path: string;
  readonly headers?: Record<string, string>;
  /** Makes it a POST. */
  readonly body?: string;
  /** 32 by default. */
  readonly connections?: number;
  readonly expected: string;
  readonly expectedHeaders?: Record<string, string>;
}

const ORDER = JSON.stringify({
  id: 7,
  customer: "Ada",
  paid: true,
  items: [
    { sku: "A-1", count: 2 },
    { sku: "B-2", count: 1 },
  ],
});
const JSON_TYPE = { "content-type": "application/json" };

export const STATIC_FILE = "/* a style sheet */\n".repeat(500);

export const SCENARIOS = {
  text: { path: "/text", expected: "Hello, world!" },
  params: { path: "/users/42?limit=5", expected: '{"id":42,"limit":5}' },
  echo: { path: "/echo", headers: JSON_TYPE, body: ORDER, expected: ORDER },
  intercepted: {
    path: "/guarded/echo",
    headers: { ...JSON_TYPE, authorization: TOKEN },
    body: ORDER,
    expected: ORDER,
    expectedHeaders: Object.fromEntries([SERVED_BY]),
  },
  static: { path: "/static/site.css", expected: STATIC_FILE },
} satisfies Record<string, Scenario>;

export type ScenarioName = keyof typeof SCENARIOS;

/** Throws unless the server gives the right answer, so that no wrong one is ever timed. */
export async function checkAnswer(
  url: string,
  { path, headers, body, expected, expectedHeaders = {} }: Scenario,
): Promise<void> {
  const response = await fetch(url + path, { method: body ? "POST" : "GET", headers, body });
  assert.deepEqual([response.status, await response.text()], [200, expected], url + path);
  for (const [name, value] of Object.entries(expectedHeaders))
    assert.equal(response.headers.get(name)?.replaceAll(/; ?/g, "; "), value, `${url}: ${name}`);
}
