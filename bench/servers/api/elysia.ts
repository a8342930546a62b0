import { bearer } from "@elysiajs/bearer";
import { cors } from "@elysiajs/cors";
import { Elysia } from "elysia";
import { address } from "../process.ts";
import { fillerPaths } from "../shared.ts";
import * as work from "./work.ts";

const { isHardened, SAMPLE_ORDER, toOrder, USER } = work;

const app = new Elysia({ precompile: true, serve: { maxRequestBodySize: work.BODY_BYTES } })
  // Elysia has no official plugin for these.
  .headers(isHardened ? work.SECURE_HEADERS : {})
  // By default it would also send headers that only a preflight needs.
  .use(
    cors({
      origin: [work.ORIGIN],
      credentials: true,
      exposeHeaders: [],
      allowedHeaders: [],
      methods: [],
    }),
  );
for (const path of fillerPaths()) app.get(path, () => "filler");

app
  .derive(() => ({ startedAt: performance.now() }))
  .mapResponse(({ route, startedAt }) => work.observe(route, performance.now() - startedAt))
  .use(bearer());

if (isHardened) {
  app.resolve(({ bearer, status }) => {
    const user = work.findUser(bearer);
    return user ? { user } : status(401);
  });
} else {
  app.onBeforeHandle(({ bearer, status }) => (work.findUser(bearer) ? undefined : status(401)));
}

const declared = isHardened ? { response: { 200: work.Order } } : {};

app.get(
  "/api/orders/:id",
  ({ params, query, user }) =>
    toOrder(SAMPLE_ORDER, params.id, query.currency, (user ?? USER).name),
  { params: work.OrderParams, query: work.OrderQuery, ...declared },
);
app.post("/api/orders", ({ body, user }) => toOrder(body, 43, "EUR", (user ?? USER).name), {
  body: work.NewOrder,
  ...declared,
});

app.listen(address);
