import {
  createApp,
  errorFormat,
  get,
  group,
  guard,
  type HandlerContext,
  type Inputs,
  type Interceptor,
  json,
  NotFoundError,
  type Problem,
  post,
  put,
  redirect,
  route,
  sse,
  t,
  websocket,
} from "soklet-ts";
import { createClient } from "soklet-ts/client";
import { GET } from "soklet-ts/decorators";
import { mcp } from "soklet-ts/mcp";
import { rateLimit } from "soklet-ts/middleware";
import { expectTypeOf } from "vitest";
import { z } from "zod";

type User = { id: number; name: string; role: "admin" | "member"; hash: string; joined: Date };
declare const user: User;
declare const isRare: boolean;
declare const logging: Interceptor;

const signedIn = guard(async () => (isRare ? redirect("/login") : { user }));
const inTeam = guard(() => (isRare ? json({}, { status: 403 }) : { team: "a" }));
const maybeUser = guard(() => (isRare ? { user } : undefined));
const admin = signedIn.and(({ state }) => ({ isAdmin: state.user.role === "admin" }));
const limited = rateLimit({ max: 5, windowMs: 1000 });

get("/", { interceptors: [logging, signedIn, limited, inTeam] }, ({ state }) => {
  expectTypeOf(state.user).toEqualTypeOf<User>();
  expectTypeOf(state.team).toEqualTypeOf<string>();
  expectTypeOf(state.other).toBeUnknown();
});
get("/", { interceptors: [(_context, next) => next(), signedIn] }, ({ state }) => state.user.id);
get("/", { interceptors: [admin] }, ({ state }) => state.isAdmin && state.user.id);
get("/", { interceptors: [maybeUser] }, ({ state }) => {
  expectTypeOf(state.user).toEqualTypeOf<User | undefined>();
});
const shared = { interceptors: [signedIn, limited] };
get("/", { ...shared, query: { a: t.int } }, ({ state, query }) => state.user.id + query.a);
sse("/", { interceptors: [signedIn] }, ({ state }) => state.user.id);
websocket("/", { interceptors: [signedIn] }, ({ state }) => ({
  open: (socket) => socket.send(state.user.name),
}));
mcp("/", { interceptors: [signedIn] }, ({ state }) => Promise.reject(state.user.name));

// @ts-expect-error: no guard is listed
get("/", ({ state }) => state.user.id);
// @ts-expect-error: another guard is listed
get("/", { interceptors: [inTeam] }, ({ state }) => state.user.id);
// @ts-expect-error: the guard may not be the one that runs
get("/", { interceptors: [isRare ? signedIn : inTeam] }, ({ state }) => state.user.id);
// @ts-expect-error: nor may it run at all
get("/", { interceptors: isRare ? [signedIn] : [] }, ({ state }) => state.user.id);
// @ts-expect-error: a group's guard gives no types
group("/", { interceptors: [signedIn] }, [get("/", ({ state }) => state.user.id)]);
// @ts-expect-error: false would not refuse
guard(() => false);

const Public = z.object({ id: z.int(), role: z.enum(["admin", "member"]), joined: z.date() });
const Conflict = z.object({ field: z.enum(["name", "email"]) });
const responses = { 200: Public, 409: Conflict };

export class Users {
  @GET("/a", shared)
  right({ state }: HandlerContext<"/a", typeof shared>): number {
    return state.user.id;
  }
  // @ts-expect-error: the route lists no guard
  @GET("/b")
  unguarded({ state }: HandlerContext<"/b", typeof shared>): number {
    return state.user.id;
  }
  @GET("/c", { responses })
  declared(): User {
    return user;
  }
  // @ts-expect-error: not a user
  @GET("/d", { responses })
  wrong(): string {
    return "";
  }
}

get("/", { responses }, () => ({ id: 1, role: "admin", joined: new Date() }));
get("/", { responses }, async () => (isRare ? redirect("/") : json(user, { headers: {} })));
route(["GET /a"], { responses }, () => user);
// @ts-expect-error: a member is missing
get("/", { responses }, () => ({ id: 1 }));
// @ts-expect-error: the same, later
get("/", { responses }, async ({ path }) => ({ id: path }));
// @ts-expect-error: an error's body as a success
get("/", { responses }, () => ({ field: "name" }));
// @ts-expect-error: the same in json()
get("/", { responses }, () => json({ field: "name" }));
// @ts-expect-error: a success's body as an error
get("/", { responses }, () => json(user, { status: 409 }));
// @ts-expect-error: an undeclared status
get("/", { responses }, () => json({ field: "name" }, { status: 410 }));
// @ts-expect-error: nothing
get("/", { responses }, () => undefined);
// @ts-expect-error: the same with route()
route(["GET /a"], { responses }, () => "");
// @ts-expect-error: where only an error is declared, that is still checked
get("/", { responses: { 409: Conflict } }, () => json({ other: 1 }, { status: 409 }));
// @ts-expect-error: a stream has none
sse("/", { responses });

// What compiled before routes had responses still does.
export function wrapped<Path extends string, In extends Inputs, Result>(
  path: Path,
  inputs: In,
  handler: (context: HandlerContext<Path, In>) => Result,
) {
  return get(path, inputs, handler);
}
export let reassigned = json({ a: 1 });
reassigned = json({ a: 2 }, { status: 404 });
json<User>(user, { status: 201 });

const routes = [
  put("/me", { interceptors: [signedIn], responses }, async ({ state }) =>
    isRare ? json({ field: "name" }, { status: 409 }) : state.user,
  ),
  post("/users", { responses: { 201: Public, 204: null, 404: null } }, () =>
    isRare ? undefined : user,
  ),
  get("/inferred", () => (isRare ? json({ why: "gone" }, { status: 410 }) : { name: "a" })),
  get("/same", () => (isRare ? json({ a: 1 }, { status: 410 }) : json({ a: 1, b: 2 }))),
  get("/errors", { responses: { 409: Conflict } }, () => {
    if (isRare) throw new NotFoundError();
    return isRare ? json({ field: "name" }, { status: 409 }) : { name: "a" };
  }),
] as const;
type Sent = { id: number; role: "admin" | "member"; joined: string };

const plain = createApp({ routes });
const client = createClient<typeof plain>("");
expectTypeOf(await client.put("/me")).toEqualTypeOf<Sent>();
expectTypeOf(await client.post("/users")).toEqualTypeOf<Sent | undefined>();
expectTypeOf(await client.get("/inferred")).toMatchTypeOf<{ name: string }>();
expectTypeOf(await client.get("/same")).toEqualTypeOf<{ a: number; b: number }>();
expectTypeOf(await client.get("/errors")).toMatchTypeOf<{ name: string }>();

const result = await client.safe.put("/me");
if (result.ok) expectTypeOf(result.data).toEqualTypeOf<Sent>();
else if (result.status === 409) expectTypeOf(result.error.field).toEqualTypeOf<"name" | "email">();
else expectTypeOf(result.error).toEqualTypeOf<Problem>();
// @ts-expect-error: it may have failed
result.data;
// @ts-expect-error: no such route
client.safe.put("/you");

const created = await client.safe.post("/users");
if (created.status === 201) expectTypeOf(created.data).toEqualTypeOf<Sent>();
if (created.status === 404) expectTypeOf(created.error).toEqualTypeOf<Problem>();

const inferred = await client.safe.get("/inferred");
if (inferred.ok) expectTypeOf(inferred.data.name).toEqualTypeOf<string>();
else if (inferred.status === 410 && "why" in inferred.error) inferred.error.why.trim();

const errors = errorFormat({
  schema: z.object({ reasons: z.array(z.string()) }),
  format: ({ title }) => ({ reasons: [title] }),
  invalidInputStatus: 422,
});
const formatted = createApp({ routes, errors });
const refused = await createClient<typeof formatted>("").safe.put("/me");
if (refused.status === 422) expectTypeOf(refused.error).toEqualTypeOf<{ reasons: string[] }>();
// @ts-expect-error: not what the schema describes
errorFormat({ schema: z.object({ reasons: z.array(z.string()) }), format: () => ({ a: 1 }) });

const statusOnly = createApp({ routes, errors: errorFormat({ invalidInputStatus: 422 }) });
const invalid = await createClient<typeof statusOnly>("").safe.put("/me");
if (invalid.status === 422) expectTypeOf(invalid.error.title).toEqualTypeOf<string>();

if (!refused.ok && refused.status !== 409)
  expectTypeOf(refused.error.reasons).toEqualTypeOf<string[] | undefined>();
post("/", { responses: { 201: Public } }, () => json(user, { headers: { location: "/" } }));
const perUser = rateLimit<{ user: User }>({
  max: 1,
  windowMs: 1,
  key: ({ state }) => state.user.id,
});
get(
  "/",
  { interceptors: [signedIn.and(perUser).and(inTeam)] },
  ({ state }) => state.team + state.user.name,
);
