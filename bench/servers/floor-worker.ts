import { env, waitUntil } from "cloudflare:workers";
import { createFloorHandler } from "./floor-handler.ts";

/** The binding's own response lacks the headers that the other runtimes send. */
async function findFile(url: string): Promise<Response> {
  const { body, headers } = await env.ASSETS.fetch(url);
  return new Response(body, {
    headers: {
      "accept-ranges": "bytes",
      "cache-control": "no-cache",
      "content-length": headers.get("content-length"),
      "content-type": "text/css; charset=utf-8",
      vary: "Accept-Encoding",
      "x-content-type-options": "nosniff",
    },
  });
}

const handle = createFloorHandler("workerd", { findFile });

export default {
  fetch(request: Request): Response | Promise<Response> {
    const response = handle(request);
    if (response instanceof Promise) {
      // A time-out, and a request that still ends in the metrics if its client leaves.
      setTimeout(() => console.error("A request took too long"), 60_000);
      waitUntil(response);
    }
    return response;
  },
};
