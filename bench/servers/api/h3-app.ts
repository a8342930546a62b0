import { assertBodySize, getQuery, H3, HTTPError, handleCors } from "h3";
import { fillerPaths } from "../shared.ts";
import * as work from "./work.ts";

const { isHardened, SAMPLE_ORDER, toOrder, USER } = work;
const CORS = { origin: [work.ORIGIN], credentials: true, exposeHeaders: [] };
// h3 has no plugin for these.
const SECURE_HEADERS = isHardened ? Object.entries(work.SECURE_HEADERS) : [];

export const app = new H3({
  onRequest(event) {
    event.context.startedAt = performance.now();
  },
  onResponse(_response, { context }) {
    work.observe(context.matchedRoute?.route, performance.now() - context.startedAt);
  },
});
app.use((event) => {
  for (const [name, value] of SECURE_HEADERS) event.res.headers.set(name, value);
  return handleCors(event, CORS) || undefined;
});
for (const path of fillerPaths()) app.get(path, () => "filler");

function signedIn(event): void {
  const header = event.req.headers.get("authorization");
  const user = header?.startsWith("Bearer ") && work.findUser(header.slice(7));
  if (!user) throw HTTPError.status(401);
  if (isHardened) event.context.user = user;
}

/** Its own validating helpers are asynchronous, and slower. */
function parse(schema, value: unknown) {
  const { success, data } = schema.safeParse(value);
  if (!success) throw HTTPError.status(400);
  return data;
}

const ownerOf = (event): string => (isHardened ? event.context.user : USER).name;
const enforce = (order: object): object => (isHardened ? work.Order.parse(order) : order);

app.get(
  "/api/orders/:id",
  (event) => {
    const { id } = parse(work.OrderParams, event.context.params);
    const { currency } = parse(work.OrderQuery, getQuery(event));
    return enforce(toOrder(SAMPLE_ORDER, id, currency, ownerOf(event)));
  },
  { middleware: [signedIn] },
);
app.post(
  "/api/orders",
  async (event) => {
    await assertBodySize(event, work.BODY_BYTES);
    const order = parse(work.NewOrder, await event.req.json());
    return enforce(toOrder(order, 43, "EUR", ownerOf(event)));
  },
  { middleware: [signedIn] },
);
