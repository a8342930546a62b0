// Uses that compiled against 0.1.0, and that touch a declaration which has changed since.
import { McpServer } from "@modelcontextprotocol/server";
import {
  type App,
  type AppOptions,
  type Broadcaster,
  createApp,
  get,
  group,
  type HandlerContext,
  type Inputs,
  type Interceptor,
  mount,
  post,
  type Route,
  type Routes,
  route,
  type Socket,
  type SseControls,
  type SseEvent,
  sse,
  t,
  websocket,
} from "soklet-ts";
import { type Client, createClient } from "soklet-ts/client";
import { GET } from "soklet-ts/decorators";
import { type McpInputs, mcp } from "soklet-ts/mcp";
import { type OpenApiOptions, openApiRoute } from "soklet-ts/openapi";
import { redisBackplane } from "soklet-ts/redis";

declare const app: App;
declare const inputs: Inputs;
declare const audit: Interceptor;

// Reading declared inputs.
export const limitType = inputs.query?.limit;
export const fields: Readonly<Record<string, NonNullable<Inputs["body"]>>> | undefined =
  inputs.form;
export const merged: Inputs = { ...inputs, query: { ...inputs.query, limit: t.int } };
export const withAudit: Inputs = {
  ...inputs,
  interceptors: [audit, ...(inputs.interceptors ?? [])],
};
export const pathOf = get("/a/{id}", inputs, ({ params }) => params.id);
export const names = inputs.interceptors?.map((each) => each.name);
export const hasAudit = inputs.interceptors?.includes(audit);
export const first: Interceptor | undefined = inputs.interceptors?.[0];
interface PagedInputs extends Inputs {
  readonly pageSize: number;
}
declare const paged: PagedInputs;
get("/a", paged, () => "a");
get("/a", inputs, ({ query }) => query?.limit);

// Generic wrappers.
export function api<Path extends string, In extends Inputs, Result>(
  path: Path,
  declared: In,
  handler: (context: HandlerContext<Path, In>) => Result,
): Route<`POST ${Path}`, In, Result> {
  return post(path, declared, handler);
}
export function audited<Path extends string, In extends Inputs, Result>(
  path: Path,
  declared: In,
  handler: (context: HandlerContext<Path, In>) => Result,
) {
  return get(path, { ...declared, interceptors: [audit] } as In, handler);
}
export const fixed = <In extends Inputs>(declared: In) => route(["GET /a"], declared, () => "a");
export const stream = <In extends Pick<Inputs, "query">>(declared: In) => sse("/a", declared);
export const socketRoute = <In extends Pick<Inputs, "query">>(declared: In) =>
  websocket("/a", declared, () => ({}));
export const tools = <In extends McpInputs>(declared: In) =>
  mcp("/mcp", declared, () => new McpServer({ name: "a", version: "1" }));
export const decorator = <In extends Inputs>(declared: In) => GET("/a", declared);
export const build = <Members extends readonly Routes[]>(options: AppOptions<Members>) =>
  createApp(options);
export const clientOf = <Of extends App>(url: string): Client<Of> => createClient<Of>(url);
export const find = <In extends Inputs>(target: Route<string, In>, id: string) =>
  app.broadcaster(target, { id });
export const wrapped = api(
  "/items/{id}",
  { params: { id: t.int }, body: t.text },
  ({ params }) => params.id,
);
export const id: number = await createClient<ReturnType<typeof createApp<[typeof wrapped]>>>("")
  .post("/items/{id}", { params: { id: 1 }, body: "a" })
  .then(Number);

// Explicit type arguments.
get<"/a", { query: { n: typeof t.int } }, number>(
  "/a",
  { query: { n: t.int } },
  ({ query }) => query.n,
);
app.broadcaster<Inputs>(sse("/a/{id}", inputs), { id: 1 });

// Functions that are passed on.
export const answers = [new Request("http://a/")].map(app.fetch);
export const worker: {
  fetch(request: Request, env: unknown, context: unknown): Promise<Response>;
} = app;
export const spied: App = { ...app, fetch: (request) => app.fetch(request) };
export const [request]: Parameters<App["fetch"]> = [new Request("http://a/")];
export const mounts = ["/a", "/b"].map((prefix) => mount(prefix, app.fetch));
declare const room: Broadcaster;
declare const events: SseEvent[];
export const logged: Broadcaster = { ...room, broadcast: (event) => room.broadcast(event) };
export const ids = events.map(room.broadcast);
export const send: (event: SseEvent, label: string) => unknown = room.broadcast;
declare const controls: SseControls;
controls.filter((event) => event.event === "a");
controls.filter(Boolean);
export const onlyOf = (event: SseEvent, name = "a"): boolean => event.event === name;
controls.filter(onlyOf);
controls.transform(structuredClone);
declare const socket: Socket;
socket.follow("/a", { format: JSON.stringify });

// Options that are passed on.
declare const described: OpenApiOptions;
openApiRoute("/openapi.json", { ...described, interceptors: [audit], meta: {} });
group("/api", { interceptors: inputs.interceptors ?? [] }, [wrapped]);
export const backplanes = [{ url: "redis://localhost", prefix: "a" }].map(redisBackplane);
export const urlOf = (options: Parameters<typeof redisBackplane>[0]): string => options.url;
