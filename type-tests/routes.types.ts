import {
  createApp,
  get,
  type HandlerContext,
  post,
  qualified,
  route,
  t,
  token,
  ValueConverterRegistry,
} from "soklet-ts";
import { GET } from "soklet-ts/decorators";
import * as v from "valibot";
import { expectTypeOf } from "vitest";
import { z } from "zod";

enum Color {
  Red = "red",
  Green = "green",
}

class Money {
  private constructor(readonly cents: number) {}

  valueOf() {
    return this.cents;
  }
}

class Users {
  find() {}
}

get("/a/{id}/:name/{rest*}", ({ params }) => {
  expectTypeOf(params).toEqualTypeOf<{ id: string; name: string; rest: string }>();
  // @ts-expect-error: not a placeholder
  params.other;
});

get("/{id}/{name}/*", { params: { id: t.int } }, ({ params }) => {
  expectTypeOf(params).toEqualTypeOf<{ id: number; name: string; "*": string }>();
});

get(
  "/",
  {
    query: {
      limit: t.int.default(20),
      tags: t.string.list().optional(),
      at: t.instant,
      size: t.enum(["s", "m"]),
      color: t.enum(Color).list(),
      bareEnum: Color,
      n: Number,
      s: String,
      b: Boolean,
      big: BigInt,
      date: Date,
      money: t.of(Money).optional(),
      zod: z.coerce.number().optional(),
      valibot: v.pipeAsync(v.string(), v.transform(Number)),
    },
    headers: { "x-url": t.url },
    cookies: { sid: t.cookie(t.int).optional(), raw: t.cookie() },
  },
  ({ query, headers, cookies, body }) => {
    expectTypeOf(query.limit).toEqualTypeOf<number>();
    expectTypeOf(query.tags).toEqualTypeOf<string[] | undefined>();
    expectTypeOf(query.at).toEqualTypeOf<Date>();
    expectTypeOf(query.size).toEqualTypeOf<"s" | "m">();
    expectTypeOf(query.color[0]).toEqualTypeOf<Color | undefined>();
    expectTypeOf(query.bareEnum).toEqualTypeOf<Color>();
    expectTypeOf(query.n).toEqualTypeOf<number>();
    expectTypeOf(query.s).toEqualTypeOf<string>();
    expectTypeOf(query.b).toEqualTypeOf<boolean>();
    expectTypeOf(query.big).toEqualTypeOf<bigint>();
    expectTypeOf(query.date).toEqualTypeOf<Date>();
    expectTypeOf(query.money).toEqualTypeOf<Money | undefined>();
    expectTypeOf(query.zod).toEqualTypeOf<number | undefined>();
    expectTypeOf(query.valibot).toEqualTypeOf<number>();
    expectTypeOf(headers).toEqualTypeOf<{ "x-url": URL }>();
    expectTypeOf(cookies).toEqualTypeOf<{
      sid: { name: string; value: number } | undefined;
      raw: { name: string; value: string };
    }>();
    expectTypeOf(body).toEqualTypeOf<undefined>();
  },
);

post("/", { body: t.json<{ a: 1 }>() }, ({ body }) => expectTypeOf(body).toEqualTypeOf<{ a: 1 }>());
post("/", { body: z.object({ a: z.string() }) }, ({ body }) =>
  expectTypeOf(body).toEqualTypeOf<{ a: string }>(),
);
post("/", { body: t.text.optional() }, ({ body }) =>
  expectTypeOf(body).toEqualTypeOf<string | undefined>(),
);
post("/", { form: { files: t.file.list() } }, ({ form }) =>
  expectTypeOf(form.files).toEqualTypeOf<File[]>(),
);

get(
  "/",
  { services: { users: Users, now: token<() => Date>("now"), left: qualified(Users, "left") } },
  ({ services }) => {
    expectTypeOf(services).toEqualTypeOf<{ users: Users; now: () => Date; left: Users }>();
  },
);

route(["GET /a/{id}", "POST /b/{id}/{only}"], ({ params }) => {
  expectTypeOf(params.id).toEqualTypeOf<string>();
  // @ts-expect-error: one of the two paths lacks it
  params.only;
});

// Inputs are inferred inside a routes list too, beside an interceptor that needs its own context.
createApp({
  routes: [
    get(
      "/{id}",
      {
        params: { id: t.int },
        interceptors: [(context, next) => (context.route.meta.open ? next() : null)],
      },
      ({ params }) => expectTypeOf(params.id).toEqualTypeOf<number>(),
    ),
  ],
  converters: [{ from: String, to: Money, convert: (text: string) => text }],
});

expectTypeOf(ValueConverterRegistry.shared.get(String, t.int)?.convert("1")).toEqualTypeOf<
  number | undefined
>();

// @ts-expect-error: the default is of another type
t.int.default("20");
// @ts-expect-error: a list's default is a list
t.int.list().default(1);
// @ts-expect-error: not a type
get("/", { query: { n: 5 } }, () => {});
// @ts-expect-error: not a kind of input
get("/", { querry: { n: t.int } }, () => {});
// @ts-expect-error: the query was not declared
get("/", ({ query }) => query.n);
// @ts-expect-error: no method
route(["/a"], () => {});

const byId = { params: { id: t.int } };

export class Resource {
  @GET("/{id}", byId)
  right({ params }: HandlerContext<"/{id}", typeof byId>) {
    return params.id.toFixed();
  }

  // @ts-expect-error: without the inputs, id is a string
  @GET("/{id}")
  wrong({ params }: HandlerContext<"/{id}", typeof byId>) {
    return params.id;
  }
}

// `map` passes an index where `app.fetch` takes an `env`.
expectTypeOf([new Request("http://localhost/")].map(createApp({ routes: [] }).fetch)).toEqualTypeOf<
  Promise<Response>[]
>();
