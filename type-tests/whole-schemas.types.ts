import {
  type Context,
  createApp,
  get,
  group,
  type HandlerContext,
  type Inputs,
  json,
  post,
  route,
  sse,
  t,
  websocket,
} from "soklet-ts";
import { createClient } from "soklet-ts/client";
import { mcp } from "soklet-ts/mcp";
import * as v from "valibot";
import { expectTypeOf } from "vitest";
import { z } from "zod";

class Account {
  password = "";
  toString() {
    return this.password;
  }
  toJSON() {
    return { name: "" };
  }
}

const room = sse("/rooms/{name}");

const app = createApp({
  routes: [
    post(
      "/{org}/{id}",
      {
        params: z.object({ id: z.coerce.number<number>() }),
        query: z.object({ from: z.iso.date(), size: z.string().transform(Number).optional() }),
        headers: v.object({ "x-key": v.string() }),
        form: z.object({ tags: z.array(z.string()) }),
      },
      ({ params, query, headers, form }) => {
        expectTypeOf([params.org, params.id] as const).toEqualTypeOf<readonly [string, number]>();
        expectTypeOf(query).toEqualTypeOf<{ from: string; size?: number }>();
        expectTypeOf(headers).toEqualTypeOf<{ "x-key": string }>();
        expectTypeOf(form).toEqualTypeOf<{ tags: string[] }>();
      },
    ),
    group("/orgs/{org}", [room, get("/account", () => new Account())]),
    get("/sets", () => json({ roles: new Set(["a"]), ages: new Map([["a", 1n]]) })),
  ],
});

const client = createClient<typeof app>("");
const rest = { params: { org: "a", id: 1 }, headers: { "x-key": "" }, form: { tags: [] } };
client.post("/{org}/{id}", { ...rest, query: { from: "", size: "1" } });
// @ts-expect-error: from is required
client.post("/{org}/{id}", { ...rest, query: {} });
expectTypeOf(await client.get("/orgs/{org}/account", { params: { org: "" } })).toEqualTypeOf<{
  name: string;
}>();
expectTypeOf(await client.get("/sets")).toEqualTypeOf<{
  roles: string[];
  ages: Record<string, string>;
}>();

const query = { n: t.int };
// @ts-expect-error: misspelt
get("/", { query, heders: {} }, () => null);
// @ts-expect-error: misspelt
route(["GET /"], { query, heders: {} }, () => null);
// @ts-expect-error: misspelt
sse("/", { query, event: {} });
// @ts-expect-error: misspelt
websocket("/", { query, protocol: [] }, () => ({}));
// @ts-expect-error: misspelt
mcp("/", { query, allowedHost: [] }, () => null as never);

/** An app's own helper passes inputs of a generic type on. */
export function guarded<In extends Inputs>(
  inputs: In,
  handler: (context: HandlerContext<"/", In>) => unknown,
) {
  return get("/", inputs, handler);
}

declare const context: Context;
declare const anyParams: Record<string, string>;
app.broadcaster(room, { org: "a", name: "b" });
app.broadcaster(room, anyParams);
context.broadcaster(room, { org: "a", name: "b" });
// @ts-expect-error: misspelt beside the valid ones
app.broadcaster(room, { org: "a", name: "b", nmae: "b" });
// @ts-expect-error: misspelt in place of a valid one
context.broadcaster(room, { org: "a", nmae: "b" });
