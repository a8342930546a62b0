import { createServer } from "node:http";
import { address, inBatch, runtime, serveNatively } from "../process.ts";
import * as work from "./work.ts";

// The API on the bare runtime, with no router, context or time-outs. No library can be much faster.

const HEADERS = {
  "content-type": "application/json",
  "access-control-allow-origin": work.ORIGIN,
  "access-control-allow-credentials": "true",
  vary: "Origin",
  ...(work.isHardened && work.SECURE_HEADERS),
};

type Header = (name: string) => string | null | undefined;

function refusalOf(header: Header): number | undefined {
  if (header("origin") !== work.ORIGIN || !work.findUser(header("authorization")?.slice(7)))
    return 401;
  return Number(header("content-length")) > work.BODY_BYTES ? 413 : undefined;
}

/** The JSON, or nothing if an input is invalid. */
function answer(url: string, body: string | undefined, startedAt: number): string | undefined {
  const [, id, currency] =
    body === undefined ? (/orders\/(\w+)\?currency=(\w+)/.exec(url) ?? []) : [];
  try {
    const order =
      body === undefined
        ? work.toOrder(
            work.SAMPLE_ORDER,
            work.OrderParams.parse({ id }).id,
            work.OrderQuery.parse({ currency }).currency,
            work.USER.name,
          )
        : work.toOrder(work.NewOrder.parse(JSON.parse(body)), 43, "EUR", work.USER.name);
    work.observe("orders", performance.now() - startedAt);
    return JSON.stringify(work.isHardened ? work.Order.parse(order) : order);
  } catch {
    return undefined;
  }
}

if (runtime === "node") {
  createServer((req, res) => {
    const [startedAt, chunks] = [performance.now(), [] as Buffer[]];
    const send = (json: string | undefined): unknown =>
      inBatch(() =>
        res
          .writeHead(json ? 200 : 400, {
            ...HEADERS,
            "content-length": Buffer.byteLength(json ?? ""),
          })
          .end(json),
      );
    const refusal = refusalOf((name) => req.headers[name]);
    if (refusal) return res.writeHead(refusal).end();
    if (req.method === "GET") return send(answer(req.url, undefined, startedAt));
    req.on("data", (chunk) => chunks.push(chunk));
    req.on("end", () => send(answer(req.url, String(Buffer.concat(chunks)), startedAt)));
  }).listen(address.port, address.hostname);
} else {
  const init = { headers: runtime === "bun" ? new Headers(HEADERS) : HEADERS };
  const respond = (json: string | undefined): Response =>
    new Response(json, json ? init : { status: 400 });
  const send =
    runtime === "bun" ? (json: string | undefined) => inBatch(() => respond(json)) : respond;
  serveNatively((request) => {
    const [startedAt, { headers }] = [performance.now(), request];
    const refusal = refusalOf((name) => headers.get(name));
    if (refusal) return new Response(null, { status: refusal });
    if (request.method === "GET") return send(answer(request.url, undefined, startedAt));
    return request.text().then((body) => send(answer("", body, startedAt)));
  });
}
