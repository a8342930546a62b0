import { expect, test, vi } from "vitest";
import { z } from "zod";
import { createApp, get } from "../index.ts";

async function ask(query, search) {
  const app = createApp({ routes: [get("/", { query }, (context) => context.query)] });
  const response = await app.fetch(new Request(`http://localhost/?${search}`));
  return response.ok ? response.json() : response.status;
}

test("names that a whole schema drops do not make it run again", async () => {
  const check = vi.fn(() => true);
  const schema = z.object({ page: z.coerce.number() }).refine(check);
  expect(await ask(schema, "page=2&utm_source=mail&_=17")).toEqual({ page: 2 });
  expect(check).toHaveBeenCalledOnce();
});

test.for([
  ["refuses", z.strictObject({}), 400],
  ["keeps", z.looseObject({}), { tag: "a" }],
  ["takes as a list", z.object({}).catchall(z.array(z.string()).catch([])), { tag: ["a"] }],
])("a whole schema that %s undeclared names still does", async ([, schema, expected]) => {
  expect(await ask(schema, "tag=a")).toEqual(expected);
});

test("a schema that splits text by itself may find nothing in it", async () => {
  const split = (sent) => (typeof sent === "string" ? sent.split(",").filter(Boolean) : sent);
  const schema = z.object({ tag: z.preprocess(split, z.array(z.string())).optional() });
  expect(await ask(schema, "tag=,")).toEqual({ tag: [] });
  expect(await ask(schema, "tag=a,b")).toEqual({ tag: ["a", "b"] });
});
