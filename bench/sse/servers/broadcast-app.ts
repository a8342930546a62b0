import { createApp, get, sse, t } from "../../../dist/core/index.js";

let sent = 0;

export const app = createApp({
  routes: [
    sse("/events/{name}"),
    // Each broadcast goes to the next of so many paths.
    get(
      "/send/{paths}",
      { params: { paths: t.int }, query: { at: t.number.default(0) } },
      ({ params, query, broadcaster }) =>
        broadcaster(`/events/${sent++ % params.paths}`).broadcast({
          data: { symbol: "ABC", price: 101.25, at: query.at },
        }),
    ),
  ],
});
