import { serve } from "../../../dist/adapters/node/index.js";
import { redisBackplane } from "../../../dist/adapters/redis/index.js";
import { createApp, get, sse, t } from "../../../dist/core/index.js";
import { address } from "../../servers/process.ts";
import { EVENT } from "./shared.ts";

const app = createApp({
  routes: [
    sse("/events/{name}"),
    get("/send/{name}/{count}", { params: { count: t.int } }, ({ params, broadcaster }) => {
      const { broadcast } = broadcaster(`/events/${params.name}`);
      return Promise.all(Array.from({ length: params.count }, () => broadcast(EVENT)));
    }),
  ],
});
await serve(app, { ...address, backplane: redisBackplane({ url: process.env.REDIS_URL ?? "" }) });
