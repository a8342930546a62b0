import { zValidator } from "@hono/zod-validator";
import { Hono } from "hono";
import { bearerAuth } from "hono/bearer-auth";
import { bodyLimit } from "hono/body-limit";
import { cors } from "hono/cors";
import { secureHeaders } from "hono/secure-headers";
import { fillerPaths } from "../shared.ts";
import * as work from "./work.ts";

const { isHardened, SAMPLE_ORDER, toOrder, USER } = work;

const app = new Hono();
app.use(async (c, next) => {
  const startedAt = performance.now();
  await next();
  work.observe(c.req.routePath, performance.now() - startedAt);
});
if (isHardened) {
  app.use(
    secureHeaders({
      contentSecurityPolicy: {
        defaultSrc: ["'self'"],
        scriptSrc: ["'self'"],
        styleSrc: ["'self'"],
        imgSrc: ["'self'", "data:"],
        objectSrc: ["'none'"],
        baseUri: ["'self'"],
        frameAncestors: ["'self'"],
      },
      crossOriginOpenerPolicy: "same-origin-allow-popups",
      referrerPolicy: "strict-origin-when-cross-origin",
      strictTransportSecurity: "max-age=31536000",
      originAgentCluster: false,
      xDnsPrefetchControl: false,
      xDownloadOptions: false,
      xPermittedCrossDomainPolicies: false,
      xXssProtection: false,
    }),
  );
}
app.use(cors({ origin: [work.ORIGIN], credentials: true }));
for (const path of fillerPaths()) app.get(path, (c) => c.text("filler"));

// Given a token in place of verifyToken, it would hash both tokens for each request.
const signedIn = bearerAuth({
  verifyToken(token, c) {
    const user = work.findUser(token);
    if (isHardened) c.set("user", user);
    return user !== undefined;
  },
});
const ownerOf = (c): string => (isHardened ? c.get("user") : USER).name;
const enforce = (order: object): object => (isHardened ? work.Order.parse(order) : order);

app.get(
  "/api/orders/:id",
  signedIn,
  zValidator("param", work.OrderParams),
  zValidator("query", work.OrderQuery),
  (c) => {
    const [{ id }, { currency }] = [c.req.valid("param"), c.req.valid("query")];
    return c.json(enforce(toOrder(SAMPLE_ORDER, id, currency, ownerOf(c))));
  },
);
app.post(
  "/api/orders",
  signedIn,
  bodyLimit({ maxSize: work.BODY_BYTES }),
  zValidator("json", work.NewOrder),
  (c) => c.json(enforce(toOrder(c.req.valid("json"), 43, "EUR", ownerOf(c)))),
);

export default app;
