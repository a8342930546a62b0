import bearerAuth from "@fastify/bearer-auth";
import cors from "@fastify/cors";
import helmet from "@fastify/helmet";
import Fastify from "fastify";
import { serializerCompiler, validatorCompiler } from "fastify-type-provider-zod";
import { address } from "../process.ts";
import { fillerPaths } from "../shared.ts";
import * as work from "./work.ts";

const { isHardened, SAMPLE_ORDER, toOrder, USER } = work;

const app = Fastify({ bodyLimit: work.BODY_BYTES }).decorateRequest("user", null);
app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
app.addHook("onResponse", (request, reply, done) => {
  work.observe(request.routeOptions.url, reply.elapsedTime);
  done();
});
if (isHardened) {
  const policy = work.SECURE_HEADERS["content-security-policy"].split("; ");
  const directives = policy.map((each) => each.split(" ")).map(([name, ...rest]) => [name, rest]);
  await app.register(helmet, {
    contentSecurityPolicy: { useDefaults: false, directives: Object.fromEntries(directives) },
    crossOriginOpenerPolicy: { policy: "same-origin-allow-popups" },
    referrerPolicy: { policy: "strict-origin-when-cross-origin" },
    strictTransportSecurity: { maxAge: 31_536_000, includeSubDomains: false },
    originAgentCluster: false,
    xDnsPrefetchControl: false,
    xDownloadOptions: false,
    xPermittedCrossDomainPolicies: false,
    xXssProtection: false,
  });
}
await app.register(cors, { origin: [work.ORIGIN], credentials: true });
for (const path of fillerPaths()) app.get(path, () => "filler");

const declared = isHardened ? { response: { 200: work.Order } } : {};
const ownerOf = (request): string => (isHardened ? request.user : USER).name;

await app.register(async (api) => {
  await api.register(bearerAuth, {
    auth(token, request) {
      const user = work.findUser(token);
      if (isHardened) request.user = user;
      return user !== undefined;
    },
  });
  api.get(
    "/api/orders/:id",
    { schema: { params: work.OrderParams, querystring: work.OrderQuery, ...declared } },
    (request) => toOrder(SAMPLE_ORDER, request.params.id, request.query.currency, ownerOf(request)),
  );
  api.post("/api/orders", { schema: { body: work.NewOrder, ...declared } }, (request) =>
    toOrder(request.body, 43, "EUR", ownerOf(request)),
  );
});

await app.listen({ port: address.port, host: address.hostname });
